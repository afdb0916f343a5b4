// The trial table. Only one page of rows is ever in the document, and every value enters it as text.
(() => {
  const PAGE = 50, CHOICES = ["series", "level", "outcome", "whose"];
  const digits = (scale) => (value) => String(Number((value * scale).toPrecision(3)));
  const COLUMNS = [
    { field: "animation", title: "", show: () => "\u25B6\uFE0E" },
    { field: "series", title: "Series", text: true, long: true },
    { field: "level", title: "Level" },
    { field: "seed", title: "Seed" },
    { field: "outcome", title: "Outcome", text: true },
    { field: "cause", title: "Cause", text: true, long: true },
    { field: "checks", title: "Failed checks", text: true, long: true },
    { field: "planned", title: "Planned", text: true },
    { field: "feasible", title: "Feasible", text: true },
    { field: "followed", title: "Followed", text: true },
    { field: "crossed", title: "Crossed", text: true },
    { field: "lift", title: "In 3\u2011D", text: true, optional: true },
    { field: "whose", title: "Whose failure", text: true, long: true },
    { field: "solve_time_s", title: "Solve, s", show: digits(1) },
    { field: "com_rmse_m", title: "CoM error, mm", show: digits(1000) },
    { field: "crossing_time_s", title: "Crossing, s", show: digits(1) },
    { field: "cost_of_transport", title: "CoT", show: digits(1) },
    { field: "leg_strikes", title: "Leg strikes" },
  ];
  const trials = data.trials.map((row) => {
    const trial = Object.fromEntries(data.fields.map((field, i) => [field, row[i]]));
    trial.series = data.series[trial.series];
    data.answers.forEach((field, i) => (trial[field] = data.texts[row[data.fields.length + i]]));
    const searched = ["series", "outcome", "cause", "checks", "folder", "why", "reason", "departure", "lifted"];
    trial.words = searched.map((field) => trial[field]).join(" ").toLowerCase();
    return trial;
  });
  const columns = COLUMNS.filter(({ field, optional }) => !optional || trials.some((trial) => trial[field] !== null));
  const table = byId("trial-table");
  let matching = [], first = 0, chosen = null;

  function filter() {
    const [series, level, outcome, whose, text] = [...CHOICES, "text"].map((name) => byId(`filter-${name}`).value);
    const words = text.toLowerCase().split(/\s+/), playable = byId("filter-playable").checked;
    matching = trials.filter((trial) =>
      (!series || trial.series === series) &&
      (!level || String(trial.level) === level) &&
      (!outcome || trial.outcome === outcome || (outcome === "failures" && trial.outcome !== "success")) &&
      (!whose || trial.whose === whose) &&
      (!playable || trial.animation !== null) &&
      words.every((word) => trial.words.includes(word)));
    turnTo(0);
  }

  // Empty values go last in either direction.
  function sort(field, heading) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    trials.sort(({ [field]: a }, { [field]: b }) => (a === null) - (b === null) || sign * ((a > b) - (a < b)));
    filter();
  }

  function turnTo(start) {
    first = start;
    const last = Math.min(first + PAGE, matching.length);
    table.tBodies[0].replaceChildren(...matching.slice(first, last).map(rowOf));
    byId("shown").value = matching.length ? `${first + 1}\u2013${last} of ${matching.length}` : "no trial matches";
    byId("previous").disabled = first === 0;
    byId("next").disabled = last === matching.length;
  }

  function rowOf(trial) {
    const row = document.createElement("tr");
    for (const { field, text, long, show = String } of columns) {
      const cell = row.insertCell();
      cell.className = text ? "name" : "number";
      cell.textContent = trial[field] === null ? "" : show(trial[field]);
      cell.classList.toggle("long", Boolean(long));
      if (long) cell.title = cell.textContent;
      if (field === "outcome" && trial.outcome !== "missing") cell.style.color = data.colours.outcome[trial.outcome];
      if (field === "lift" && trial.lift) cell.style.color = data.colours.outcome[trial.lift];
      if (field === "whose" && trial.whose) cell.style.color = data.colours.blame[trial.whose];
    }
    row.tabIndex = 0;
    row.classList.toggle("chosen", trial === chosen);
    row.onclick = () => {
      table.querySelector(".chosen")?.classList.remove("chosen");
      row.classList.add("chosen");
      player.open((chosen = trial));
    };
    row.onkeydown = (event) => event.key === "Enter" && row.click();
    return row;
  }

  for (const { field, title, text } of columns) {
    const heading = table.tHead.rows[0].appendChild(document.createElement("th"));
    heading.className = text ? "name" : "number";
    heading.appendChild(document.createElement("button")).textContent = title;
    heading.onclick = () => sort(field, heading);
  }
  for (const field of CHOICES) {
    const values = [...new Set(trials.map((trial) => trial[field]))].filter((value) => value !== null);
    if (field === "level") values.sort((a, b) => a - b);
    for (const value of values) byId(`filter-${field}`).add(new Option(value, value));
  }
  for (const name of [...CHOICES, "text", "playable"]) byId(`filter-${name}`).oninput = filter;
  byId("previous").onclick = () => turnTo(first - PAGE);
  byId("next").onclick = () => turnTo(first + PAGE);
  sort("animation", table.tHead.rows[0].cells[0]);
})();
