// Draws one moment of a trial on the canvas. Lengths are in millimetres, with z up.
const drawPicture = (() => {
  const canvas = byId("canvas"), pen = canvas.getContext("2d"), colours = data.colours;
  const TICK_SPACING = 60; // pixels between the numbers on the scale, at least
  let clip = null;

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
    const x = centre(left, right, canvas.width / scale, com[0]);
    const z = centre(low, high, canvas.height / scale, com[1] - 0.15 * size);
    pen.setTransform(scale, 0, 0, -scale, canvas.width / 2 - scale * x, canvas.height / 2 + scale * z);
    pen.lineCap = pen.lineJoin = "round";
    const [across, up] = [canvas.width / scale / 2, canvas.height / scale / 2];
    return { pixel: zoom / scale, left: x - across, right: x + across, bottom: z - up, top: z + up };
  }

  function write(text, x, z, colour, pixel, align = "center") {
    pen.save();
    pen.transform(pixel, 0, 0, -pixel, x, z);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: align, fillStyle: colour });
    pen.fillText(text, 0, 0);
    pen.restore();
  }

  // x along the bottom and z up the left, in metres.
  function scales({ pixel, left, right, bottom, top }) {
    const step = [50, 100, 200, 500, 1000, 2000, 5000].find((size) => size >= TICK_SPACING * pixel) ?? 10000;
    const from = (edge) => Math.ceil((edge + 25 * pixel) / step) * step, tick = 5 * pixel;
    for (let x = from(left); x < right - 20 * pixel; x += step) {
      stroke([[x, bottom], [x, bottom + tick]], colours.ink, pixel);
      write(`${x / 1000} m`, x, bottom + 8 * pixel, colours.ink, pixel);
    }
    for (let z = from(bottom); z < top - 8 * pixel; z += step) {
      stroke([[left, z], [left + tick, z]], colours.ink, pixel);
      write(`${z / 1000} m`, left + 8 * pixel, z - 4 * pixel, colours.ink, pixel, "left");
    }
  }

  // Each mark is a cross, with its label on a line of its own at the top.
  function marks({ pixel, left, right, top }) {
    clip.marks.forEach(({ name, colour, when, at: [x, z] }, line) => {
      if (x < left || x > right) return;
      const arm = 6 * pixel, label = top - (14 + 15 * line) * pixel, leftwards = x > (left + right) / 2;
      for (const way of [arm, -arm]) stroke([[x - arm, z - way], [x + arm, z + way]], colour, 3 * pixel);
      stroke([[x, z], [x, label]], colour, 0.7 * pixel);
      write(`${name}, ${when.toFixed(2)} s`, x + (leftwards ? -arm : arm), label, colour, pixel, leftwards ? "right" : "left");
    });
  }

  return (shown, now) => {
    clip = shown;
    const at = clip.duration ? (now / clip.duration) * (clip.com.length - 1) : 0;
    const com = between(clip.com, at), view = aim(com), { pixel, bottom, top } = view, ground = clip.ground;
    pen.setLineDash([5 * pixel, 5 * pixel]);
    if (clip.goal !== null) stroke([[clip.goal, bottom], [clip.goal, top]], colours.outcome.success, 1.5 * pixel);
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
    marks(view);
    scales(view);
  };
})();
