// One trial's panel. It opens under the trial's row, so it covers nothing, and the Tab key reaches it from there.
const details = (() => {
  const panel = byId("details"), home = panel.parentElement;
  let opener = null, holder = null;

  function answers(trial) {
    const told = (answer, reason) => answer && (reason ? `${answer}: ${reason}` : answer);
    const outcome = `${trial.outcome}: ${trial.cause}`, colours = data.colours;
    const lines = [
      ["Planned", trial.planned],
      ["Feasible", told(trial.feasible, trial.reason)],
      ["If eased", trial.advice],
      ["Followed", told(trial.followed, trial.departure)],
      ["Crossed", trial.crossed ? `${trial.crossed} (${outcome})` : outcome],
      ["In 3-D", told(trial.lift, trial.lifted), colours.outcome[trial.lift]],
      ["Whose failure", told(trial.whose, trial.why), colours.blame[trial.whose]],
      ["Next step", trial.next],
    ];
    return lines.filter((line) => line[1]).flatMap(([question, answer, colour]) => [
      element("dt", question),
      element("dd", answer, { style: colour ? `color: ${colour}` : "" }),
    ]);
  }

  function marginRow(cells, i) {
    const row = element("tr");
    row.append(...cells.map((text, j) => element(i ? "td" : "th", text, { className: j ? "number" : "name" })));
    return row;
  }

  function command([label, program, flags, whole], folder) {
    const line = element("div", "", { className: "command" });
    line.append(element("span", label), element("code", whole ? program : `${program} ${folder} ${flags}`.trim()));
    return addCopyButton(line);
  }

  function close() {
    if (!opener) return;
    if (panel.contains(document.activeElement)) opener.focus();
    player.show(null);
    panel.hidden = true;
    home.append(panel);
    holder.remove();
    opener.setAttribute("aria-expanded", false);
    opener = holder = null;
  }

  function open(trial, row) {
    close();
    const level = trial.level === null ? "" : `, level ${trial.level}`;
    byId("details-title").textContent = `${trial.series}${level}, seed ${trial.seed}`;
    byId("answers").replaceChildren(...answers(trial));
    byId("trial-margins").replaceChildren(...(trial.margins ?? []).map(marginRow));
    byId("commands").replaceChildren(...trial.commands.map((one) => command(one, trial.folder)));
    [opener, holder] = [row, element("tr", "", { className: "holder" })];
    Object.assign(holder.insertCell(), { colSpan: row.cells.length }).append(panel);
    row.after(holder);
    row.setAttribute("aria-expanded", true);
    panel.hidden = false;
    player.show(data.animations[trial.animation] ?? null);
    for (const part of [holder, row]) part.scrollIntoView({ block: "nearest" });
  }

  byId("close").addEventListener("click", close);
  addEventListener("keydown", (event) => event.key === "Escape" && close());

  return { close, toggle: (trial, row) => (row === opener ? close() : open(trial, row)) };
})();
