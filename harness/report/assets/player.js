// Plays one trial on the canvas. Lengths are in millimetres, with z up.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

const player = (() => {
  const canvas = byId("canvas"), pen = canvas.getContext("2d"), colours = data.colours;
  const REST_AT_END = 1; // s for which the last frame stays before the replay
  let clip = null, time = 0, playing = false, lastTick = 0;

  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

  function between(frames, at) {
    const a = frames[Math.floor(at)], b = frames[Math.ceil(at)];
    return a.map((value, i) => value + (b[i] - value) * (at % 1));
  }

  function trace(points) {
    pen.beginPath();
    for (const [x, z] of points) pen.lineTo(x, z);
  }

  function stroke(points, colour, width) {
    trace(points);
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.stroke();
  }

  function fill(points, colour) {
    trace(points);
    pen.fillStyle = colour;
    pen.fill();
  }

  function robot(ends, trunkColour, legColour) {
    for (const trunk of [true, false]) {
      clip.radii.forEach((radius, i) => {
        const [ax, az, bx, bz] = ends.slice(4 * i, 4 * i + 4);
        if (clip.trunk[i] === trunk) stroke([[ax, az], [bx + 0.1, bz]], trunk ? trunkColour : legColour, 2 * radius);
      });
    }
  }

  // The view stays still along any direction in which the whole run fits, and otherwise follows the robot.
  function centre(low, high, span, wanted) {
    return high - low <= span ? (low + high) / 2 : clamp(wanted, low + span / 2, high - span / 2);
  }

  function aim(com) {
    const zoom = devicePixelRatio, size = clip.size;
    canvas.width = canvas.clientWidth * zoom;
    canvas.height = canvas.clientHeight * zoom;
    const xs = clip.com.map((point) => point[0]), zs = clip.com.map((point) => point[1]);
    const low = Math.min(...zs) - 0.95 * size, high = Math.max(...zs) + 0.65 * size;
    const scale = canvas.height / clamp(high - low, 1.6 * size, 2.4 * size);
    const left = Math.min(clip.course[0], ...xs) - size / 2, right = Math.max(clip.course[1], ...xs) + size / 2;
    const x = centre(left, right, canvas.width / scale, clip.blocked ?? com[0]);
    const z = centre(low, high, canvas.height / scale, com[1] - 0.15 * size);
    pen.setTransform(scale, 0, 0, -scale, canvas.width / 2 - scale * x, canvas.height / 2 + scale * z);
    pen.lineCap = pen.lineJoin = "round";
    return { pixel: zoom / scale, bottom: z - canvas.height / scale, top: z + canvas.height / scale };
  }

  function draw() {
    const now = Math.min(time, clip.duration), at = clip.duration ? (now / clip.duration) * (clip.com.length - 1) : 0;
    const com = between(clip.com, at), { pixel, bottom, top } = aim(com), ground = clip.ground;
    pen.setLineDash([5 * pixel, 5 * pixel]);
    for (const [x, colour] of [[clip.goal, colours.outcome.success], [clip.blocked, colours.outcome.fall]]) {
      if (x !== null) stroke([[x, bottom], [x, top]], colour, 1.5 * pixel);
    }
    pen.setLineDash([]);
    const floor = Math.min(bottom, ...ground.map((point) => point[1]));
    fill([...ground, [ground.at(-1)[0], floor], [ground[0][0], floor]], colours.ground);
    stroke(ground, colours.ground_edge, 1.5 * pixel);
    stroke(clip.path, colours.planned, 2 * pixel);
    if (clip.ghost) {
      pen.globalAlpha = 0.35;
      robot(between(clip.ghost, at), colours.planned, colours.planned);
      pen.globalAlpha = 1;
    }
    robot(between(clip.actual, at), colours.trunk, colours.leg);
    stroke([...clip.com.slice(0, Math.floor(at) + 1), com], colours.actual, 1.5 * pixel);
    clip.footholds.forEach((points, foot) => {
      const side = 5 * pixel, colour = colours.series[foot % colours.series.length];
      for (const [x, z] of points) fill([[x, z], [x - side, z - 2 * side], [x + side, z - 2 * side]], colour);
    });
    for (const [x, z, dx, dz] of clip.forces?.[Math.round(at)] ?? []) {
      if (dx || dz) stroke([[x, z], [x + dx, z + dz]], colours.outcome.fall, 2 * pixel);
    }
    byId("scrubber").value = now;
    byId("clock").value = `${now.toFixed(2)} / ${clip.duration.toFixed(2)} s`;
  }

  function setPlaying(value) {
    playing = value;
    byId("play").textContent = playing ? "Pause" : "Play";
  }

  function tick(stamp) {
    if (clip && playing) {
      time += (Math.min(stamp - lastTick, 100) / 1000) * (time < clip.duration ? byId("speed").value : 1);
      if (time > clip.duration + REST_AT_END) time = 0;
      draw();
    }
    lastTick = stamp;
    requestAnimationFrame(tick);
  }

  function caption(trial) {
    const told = (answer, reason) => answer && (reason ? `${answer}: ${reason}` : answer);
    const outcome = `${trial.outcome}: ${trial.cause}`;
    const lines = [
      ["Planned", trial.planned],
      ["Feasible", told(trial.feasible, trial.reason)],
      ["Followed", told(trial.followed, trial.departure)],
      ["Crossed", trial.crossed ? `${trial.crossed} (${outcome})` : outcome],
      ["In 3-D", told(trial.lift, trial.lifted), colours.outcome[trial.lift]],
      ["Whose failure", told(trial.whose, trial.why), colours.blame[trial.whose]],
    ];
    const list = byId("player-answers");
    list.replaceChildren();
    for (const [question, answer, colour = ""] of lines.filter((line) => line[1])) {
      list.appendChild(document.createElement("dt")).textContent = question;
      Object.assign(list.appendChild(document.createElement("dd")), { textContent: answer }).style.color = colour;
    }
  }

  byId("play").onclick = () => setPlaying(!playing);
  byId("scrubber").oninput = (event) => {
    time = Number(event.target.value);
    setPlaying(false);
    draw();
  };
  addEventListener("resize", () => clip && draw());
  requestAnimationFrame(tick);

  return {
    open(trial) {
      clip = data.animations[trial.animation] ?? null;
      const level = trial.level === null ? "" : `, level ${trial.level}`;
      byId("player-title").textContent = `${trial.series}${level}, seed ${trial.seed}`;
      caption(trial);
      byId("command").textContent = trial.outcome === "missing" ? "" : `python -m harness.view ${trial.folder}`;
      byId("verify-command").textContent =
        trial.feasible === "not verified" ? `python -m harness.verify ${trial.folder}`
        : trial.feasible ? `python -m harness.view ${trial.folder} --witness` : "";
      byId("player").hidden = false;
      byId("stage").hidden = !clip;
      if (clip) {
        byId("scrubber").max = clip.duration;
        time = 0;
        setPlaying(clip.duration > 0);
        draw();
      }
      byId("player").scrollIntoView({ block: "nearest" });
    },
  };
})();
