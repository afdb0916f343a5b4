// The trial table's search. It looks only at what a row shows, one field at a time.
// `textsOf` gives the texts of a trial's row. The result turns a query into a test of a trial.
function makeSearch(trials, textsOf) {
  const wordsOf = (text) => String(text).toLowerCase().match(/\d+(?:\.\d+)?(?![\p{L}\d])|[\p{L}\d]+/gu) ?? [];
  const spaced = (words) => ` ${words.join(" ")} `;
  const fields = new Map(trials.map((trial) => [trial, textsOf(trial).map((text) => spaced(wordsOf(text)))]));
  const everyField = [...new Set([...fields.values()].flat())];

  // Phrases that ask for one value of one column.
  const exact = new Map();
  for (const outcome of Object.keys(data.colours.outcome)) {
    exact.set(wordsOf(outcome).join(" "), (trial) => trial.outcome === outcome);
  }
  for (const question of ["planned", "feasible", "followed", "crossed"]) {
    const [yes, no] = ["yes", "no"].map((answer) => (trial) => trial[question] === answer);
    exact.set(question, yes).set(`${question} yes`, yes).set(`not ${question}`, no).set(`${question} no`, no);
  }
  exact.set("infeasible", exact.get("not feasible"));
  for (const verdict of ["undecided", "not verified"]) exact.set(verdict, (trial) => trial.feasible === verdict);

  function testFor(words) {
    const [name, number] = words, phrase = spaced(words);
    if (words.length === 2 && ["level", "seed"].includes(name) && /^\d+$/.test(number)) {
      return (trial) => String(trial[name]) === number;
    }
    if (exact.has(words.join(" "))) return exact.get(words.join(" "));
    // Whole words if any row has them, and otherwise the start of the last, which may still be being typed.
    const found = [phrase, phrase.trimEnd()].find((text) => everyField.some((field) => field.includes(text)));
    return found && ((trial) => fields.get(trial).some((field) => field.includes(found)));
  }

  // The query is cut into the longest phrases that mean something, and a trial must fit them all.
  return (query) => {
    const words = wordsOf(query), tests = [];
    while (words.length) {
      let length = words.length;
      while (length > 1 && !testFor(words.slice(0, length))) length -= 1;
      tests.push(testFor(words.splice(0, length)) ?? (() => false));
    }
    return (trial) => tests.every((test) => test(trial));
  };
}
