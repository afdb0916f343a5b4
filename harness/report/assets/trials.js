// The trial table. Only one page of rows is ever on the screen.
(() => {
  const PAGE = 50, MOST_PRINTED = 1000;
  const CHOICES = ["series", "level", "outcome", "verdict", "followed", "whose"];
  const digits = (scale) => (value) => String(Number((value * scale).toPrecision(3)));
  const COLUMNS = [
    { field: "animation", title: "Plays", show: () => "\u25B6\uFE0E" },
    { field: "series", title: "Series", text: true, searched: true, note: ({ parts }) => parts },
    { field: "level", title: "Level" },
    { field: "seed", title: "Seed" },
    { field: "outcome", title: "Outcome", text: true, colours: data.colours.outcome },
    { field: "cause", title: "Cause", text: true, searched: true, note: ({ checks }) => checks && `failed checks: ${checks}` },
    { field: "planned", title: "Planned", text: true, searched: true },
    { field: "feasible", title: "Feasible", text: true },
    { field: "followed", title: "Followed", text: true, searched: true },
    { field: "crossed", title: "Crossed", text: true },
    { field: "lift", title: "In 3\u2011D", text: true, colours: data.colours.outcome },
    { field: "whose", title: "Whose failure", text: true, searched: true, colours: data.colours.blame },
    { field: "solve_time_s", title: "Solve, s", show: digits(1) },
    { field: "com_rmse_m", title: "CoM error, mm", show: digits(1000) },
    { field: "crossing_time_s", title: "Crossing, s", show: digits(1) },
    { field: "cost_of_transport", title: "CoT", show: digits(1) },
    { field: "leg_strikes", title: "Leg strikes" },
  ];
  const trials = data.trials.map((row) => Object.fromEntries(data.fields.map((field, i) => [field, data.values[row[i]]])));
  const columns = COLUMNS.filter(({ field }) => trials.some((trial) => trial[field] !== null));
  const table = byId("trial-table"), filters = byId("filters");
  // All that decides what is shown. It is kept in the browser's history, so Back and Reload return to it.
  const view = { chosen: {}, sortBy: "animation", ascending: true, first: 0, ...history.state };
  let matching = [];

  // The answers and numbers are searched by their columns' names, and the rest as text.
  const textsOf = (trial) => columns.flatMap(({ field, searched, note }) => (searched ? [trial[field] ?? "", note?.(trial) ?? ""] : []));
  const searchFor = makeSearch(trials, textsOf);

  function select() {
    const { search = "", playable, ...choices } = view.chosen, sign = view.ascending ? 1 : -1;
    const isFound = searchFor(search);
    const fits = (trial, field, value) =>
      !value || (field === "outcome" && value === "failures" ? trial.outcome !== "success" : String(trial[field]) === value);
    matching = trials.filter((trial) =>
      CHOICES.every((field) => fits(trial, field, choices[field])) &&
      (!playable || trial.animation !== null) &&
      isFound(trial));
    // Empty values go last in either direction.
    matching.sort(({ [view.sortBy]: a }, { [view.sortBy]: b }) => (a === null) - (b === null) || sign * ((a > b) - (a < b)));
  }

  function list(first, count) {
    const listed = matching.slice(first, first + count);
    details.close();
    table.tBodies[0].replaceChildren(...listed.map(rowOf));
    const among = matching.length < trials.length ? ` that match, among ${trials.length}` : "";
    byId("shown").value = listed.length ? `${first + 1}\u2013${first + listed.length} of ${matching.length}${among}` : "no trial matches";
  }

  function update(changes) {
    history.replaceState(Object.assign(view, changes), "");
    select();
    list(view.first, PAGE);
    byId("previous").disabled = view.first === 0;
    byId("next").disabled = view.first + PAGE >= matching.length;
    columns.forEach(({ field }, i) => {
      const order = field !== view.sortBy ? "none" : view.ascending ? "ascending" : "descending";
      table.tHead.rows[0].cells[i].setAttribute("aria-sort", order);
    });
  }

  function rowOf(trial) {
    const row = element("tr", "", { tabIndex: 0 });
    for (const { field, title, text, colours, note, show = String } of columns) {
      const cell = element("td", trial[field] === null ? "" : show(trial[field]));
      cell.className = `${text ? "name" : "number"} ${field}`;
      cell.dataset.title = title;
      if (colours && trial[field] !== "missing") cell.style.color = colours[trial[field]] ?? "";
      if (note?.(trial)) cell.append(element("small", note(trial)));
      row.append(cell);
    }
    row.setAttribute("aria-expanded", false);
    row.addEventListener("click", () => details.toggle(trial, row));
    row.addEventListener("keydown", (event) => {
      const neighbour = { ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling" }[event.key];
      if (event.key === "Enter" || event.key === " ") row.click();
      else if (neighbour && row[neighbour]) (row[neighbour].matches(".holder") ? row[neighbour][neighbour] : row[neighbour])?.focus();
      else return;
      event.preventDefault();
    });
    return row;
  }

  function addHeading({ field, title, text }) {
    const heading = element("th", "", { className: `${text ? "name" : "number"} ${field}` });
    heading.dataset.title = title;
    heading.append(element("button", title, { type: "button" }));
    heading.addEventListener("click", () =>
      update({ sortBy: field, ascending: field !== view.sortBy || !view.ascending, first: 0 }));
    table.tHead.rows[0].append(heading);
  }

  function addChoices(field) {
    const values = [...new Set(trials.map((trial) => trial[field]))].filter((value) => value !== null);
    if (field === "level") values.sort((a, b) => a - b);
    for (const value of values) filters[field].add(new Option(field === "followed" ? `followed: ${value}` : value, value));
    filters[field].hidden = !values.length;
  }

  const readFilters = () => Object.fromEntries(new FormData(filters));

  function restore() {
    for (const field of [...CHOICES, "search"]) filters[field].value = view.chosen[field] ?? "";
    filters.playable.checked = Boolean(view.chosen.playable);
    update({ chosen: readFilters() });
  }

  columns.forEach(addHeading);
  CHOICES.forEach(addChoices);
  restore();
  addEventListener("pageshow", (event) => event.persisted && restore());
  // A link within the page makes a new, empty entry. "popstate" comes at once; "hashchange" can come after the reader has left.
  addEventListener("popstate", () => history.replaceState(view, ""));
  for (const control of filters) {
    control.addEventListener(control.type === "search" ? "input" : "change", () => update({ chosen: readFilters(), first: 0 }));
  }
  filters.addEventListener("submit", (event) => event.preventDefault());
  byId("previous").addEventListener("click", () => update({ first: view.first - PAGE }));
  byId("next").addEventListener("click", () => update({ first: view.first + PAGE }));
  addEventListener("beforeprint", () => matching.length > PAGE && list(0, MOST_PRINTED));
  addEventListener("afterprint", () => matching.length > PAGE && update({}));
})();
