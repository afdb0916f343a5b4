// The table of plans, and the panel that opens under a row.
const panel = (() => {
  const box = byId("details"), home = box.parentElement, MOST_MARKS = 3;
  let opened = null;

  function line(label, ...content) {
    const text = element("dd");
    text.append(...content);
    return [element("dt", label), text];
  }

  function spanLine(kind, [start, , what]) {
    const button = element("button", what, { type: "button", title: "Go to this moment" });
    button.addEventListener("click", () => {
      byId("scrubber").value = start;
      byId("scrubber").dispatchEvent(new Event("input"));
      byId("stage").scrollIntoView({ block: "nearest" });
    });
    return line(kind, button);
  }

  function band(kind, [start, end, what], duration) {
    const style = `left: ${(100 * start) / duration}%; width: ${(100 * (end - start)) / duration}%`;
    return element("span", "", { className: kind, title: what, style });
  }

  function fill(plan) {
    const { lines = [[plan.verdict, plan.why]], spans = {}, files = {}, notes = [] } = plan;
    const { fault = [], flaw = [] } = spans;
    byId("details-title").textContent = plan.name;
    byId("answers").replaceChildren(
      ...lines.flatMap(([label, text]) => line(label, text)),
      ...fault.slice(1).flatMap((span) => spanLine("refuted", span)),
      ...flaw.flatMap((span) => spanLine("flaw", span)));
    byId("timeline").replaceChildren(
      ...Object.entries(spans).flatMap(([kind, all]) => all.map((span) => band(kind, span, plan.duration))));
    byId("links").replaceChildren(...Object.entries(files).map(([name, href]) => element("a", name, { href })));
    byId("notes").hidden = !notes.length;
    byId("notes").lastElementChild.replaceChildren(...notes.map((note) => element("li", note)));
    byId("figure").hidden = !plan.figure;
    if (plan.figure) byId("figure").href = byId("figure").firstElementChild.src = plan.figure;
    const command = element("div", "", { className: "command" });
    command.append(element("span", "Watch it in its scene"), element("code", plan.watch));
    byId("commands").replaceChildren(...(plan.watch ? [addCopyButton(command)] : []));
  }

  // A page on disk may not fetch a file, but it may load a script. That of a plan's frames calls this.
  window.receiveClip = (clip) => {
    if (document.currentScript !== opened?.script) return;
    const { verdict, error, spans } = opened.plan;
    const title = verdict === "feasible" ? "Witness" : error === null ? "Nearest motion" : "Repair";
    const marks = spans.fault.slice(0, MOST_MARKS).map(([when]) => ({ name: "refuted", when }));
    player.show({ ...clip, title, marks });
  };

  function close() {
    if (!opened) return;
    if (box.contains(document.activeElement)) opened.row.focus();
    player.show(null);
    box.hidden = true;
    home.append(box);
    opened.holder.remove();
    opened.script?.remove();
    opened.row.setAttribute("aria-expanded", false);
    opened = null;
  }

  function toggle(plan, row) {
    const wasOpen = opened?.row === row;
    close();
    if (wasOpen) return;
    const holder = element("tr", "", { className: "holder" }), cell = element("td", "", { colSpan: row.cells.length });
    opened = { plan, row, holder, script: plan.playback && element("script", "", { src: plan.playback }) };
    fill(plan);
    cell.append(box);
    holder.append(cell);
    row.after(holder);
    row.setAttribute("aria-expanded", true);
    box.hidden = false;
    row.scrollIntoView({ block: "start" });
    if (opened.script) document.body.append(opened.script);
  }

  byId("close").addEventListener("click", close);
  byId("turn").addEventListener("input", () => dispatchEvent(new Event("resize")));
  addEventListener("keydown", (event) => event.key === "Escape" && close());
  return { toggle, close };
})();

(() => {
  const fixed = (scale, places) => (value) => (scale * value).toFixed(places);
  const COLUMNS = [
    { field: "name", title: "Plan", style: "name series" },
    { field: "verdict", title: "Verdict", style: "name outcome" },
    { field: "why", title: "Why", style: "name cause" },
    { field: "duration", title: "Lasts, s", show: fixed(1, 1) },
    { field: "faults", title: "Refuted stretches" },
    { field: "flaws", title: "Flaws" },
    { field: "witnessed", title: "With a witness, %", show: fixed(100, 0) },
    { field: "error", title: "Repair's error, mm", show: fixed(1000, 0) },
    { field: "roughness", title: "Repair's roughness, rad/s\u00B2", show: fixed(1, 0) },
  ];
  const columns = COLUMNS.filter(({ field }) => data.plans.some((plan) => plan[field] !== null));
  const table = byId("trial-table"), filters = byId("filters");
  const order = new Intl.Collator("en", { numeric: true });
  let sortBy = "name", sign = 1;

  function rowOf(plan) {
    const row = element("tr", "", { tabIndex: 0 });
    for (const { field, title, style = "number", show = String } of columns) {
      const cell = element("td", plan[field] === null ? "" : show(plan[field]), { className: style });
      Object.assign(cell.dataset, { title, field });
      if (field === "verdict") cell.style.color = data.colours.verdict[plan.verdict] ?? "";
      if (field === "why") cell.append(...plan.checks.map((text) => element("small", text)));
      row.append(cell);
    }
    row.setAttribute("aria-expanded", false);
    row.addEventListener("click", () => panel.toggle(plan, row));
    row.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      row.click();
    });
    return row;
  }

  const entries = data.plans.map((plan) => {
    const spans = Object.values(plan.spans ?? {}).flat().map(([, , what]) => what);
    return { plan, row: rowOf(plan), text: [plan.name, plan.why, ...plan.checks, ...spans].join(" ").toLowerCase() };
  });

  // Empty values go last in either direction.
  function compare({ plan: { [sortBy]: a } }, { plan: { [sortBy]: b } }) {
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (typeof a === "string" ? order.compare(a, b) : a - b);
  }

  function update() {
    const words = filters.search.value.toLowerCase().split(/\s+/), verdict = filters.verdict.value;
    const shown = entries.filter(({ plan, text }) => (!verdict || plan.verdict === verdict) && words.every((word) => text.includes(word)));
    panel.close();
    table.tBodies[0].replaceChildren(...shown.sort(compare).map(({ row }) => row));
    byId("shown").value = `${shown.length} of ${entries.length}`;
    columns.forEach(({ field }, i) => {
      table.tHead.rows[0].cells[i].setAttribute("aria-sort", field !== sortBy ? "none" : sign > 0 ? "ascending" : "descending");
    });
  }

  for (const { field, title, style = "number" } of columns) {
    const heading = element("th", "", { className: style });
    Object.assign(heading.dataset, { title, field });
    heading.append(element("button", title, { type: "button" }));
    heading.addEventListener("click", () => {
      [sortBy, sign] = [field, field === sortBy ? -sign : 1];
      update();
    });
    table.tHead.rows[0].append(heading);
  }
  for (const verdict of new Set(data.plans.map((plan) => plan.verdict))) filters.verdict.add(new Option(verdict, verdict));
  filters.addEventListener("input", update);
  filters.addEventListener("submit", (event) => event.preventDefault());
  update();
})();
