// Draws one moment of a plan on the left, and of the best motion found on the right. Lengths are in millimetres.
const drawPicture = (() => {
  const canvas = byId("canvas"), pen = canvas.getContext("2d"), colours = data.colours;
  const ELEVATION = 0.22, SQUARE = 250, SQUARES = 6; // rad; and the grid's spacing, and its reach each way

  function between(frames, at) {
    const last = frames.length - 1, a = frames[Math.min(Math.floor(at), last)], b = frames[Math.min(Math.ceil(at), last)];
    return a.map((value, i) => value + (b[i] - value) * (at % 1));
  }

  // From a place to the canvas's x and y, and its distance from the eye. The view follows the plan along the ground.
  function camera(clip, com, left, width) {
    const turn = (byId("turn").value * Math.PI) / 180 + clip.heading, [sin, cos] = [Math.sin(turn), Math.cos(turn)];
    const scale = Math.min(canvas.height / (1.45 * clip.size), width / (1.15 * clip.size));
    const middle = Math.max(clip.com[0][2], com[2] - 0.3 * clip.size) * 0.85;
    const place = (x, y, z) => {
      const across = (x - com[0]) * cos + (y - com[1]) * sin, away = (y - com[1]) * cos - (x - com[0]) * sin;
      const up = (z - middle) * Math.cos(ELEVATION) + away * Math.sin(ELEVATION);
      return [left + width / 2 + scale * across, canvas.height / 2 - scale * up, away];
    };
    return { place, scale };
  }

  function stroke(points, colour, width) {
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    pen.stroke();
  }

  function ground(clip, com, { place, scale }) {
    const [x, y] = com.map((value) => SQUARE * Math.round(value / SQUARE)), reach = SQUARES * SQUARE;
    pen.globalAlpha = 0.35;
    for (let step = -reach; step <= reach; step += SQUARE) {
      stroke([place(x + step, y - reach, 0), place(x + step, y + reach, 0)], colours.ground, devicePixelRatio);
      stroke([place(x - reach, y + step, 0), place(x + reach, y + step, 0)], colours.ground, devicePixelRatio);
    }
    pen.globalAlpha = 0.8;
    for (const foothold of clip.footholds.filter((at) => Math.hypot(at[0] - x, at[1] - y) < reach)) {
      pen.beginPath();
      pen.ellipse(...place(...foothold).slice(0, 2), 30 * scale, 30 * scale * Math.sin(ELEVATION), 0, 0, 2 * Math.PI);
      pen.stroke();
    }
    pen.globalAlpha = 1;
  }

  // The furthest capsule first, each with a pale edge, so that one limb can be told from another.
  function robot(clip, ends, { place, scale }, colour, isShadow = false) {
    const at = (i) => place(ends[i], ends[i + 1], isShadow ? 0 : ends[i + 2]);
    const rods = clip.radii.map((radius, i) => ({ ends: [at(6 * i), at(6 * i + 3)], width: 2 * radius * scale }));
    rods.sort((a, b) => b.ends[0][2] + b.ends[1][2] - a.ends[0][2] - a.ends[1][2]);
    for (const { ends: [a, b], width } of rods) {
      const line = [a, [b[0] + 0.01, b[1]]];
      if (!isShadow) stroke(line, "#ffffff66", width + 2 * devicePixelRatio);
      stroke(line, colour, isShadow ? width / 2 : width);
    }
  }

  function pane(clip, at, left, width, frames, colour, title) {
    const com = between(clip.com, at), view = camera(clip, com, left, width), ends = between(frames, at);
    pen.save();
    pen.beginPath();
    pen.rect(left + devicePixelRatio, 0, width - 2 * devicePixelRatio, canvas.height);
    pen.clip();
    robot(clip, ends, view, "#e4e4e4", true);
    ground(clip, com, view);
    robot(clip, ends, view, colour);
    Object.assign(pen, { fillStyle: colour, font: `600 ${13 * devicePixelRatio}px system-ui, sans-serif` });
    pen.fillText(at > frames.length ? `${title}, which has ended` : title, left + 8 * devicePixelRatio, 18 * devicePixelRatio);
    pen.restore();
  }

  return (clip, time) => {
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    pen.lineCap = "round";
    const at = (time / clip.duration) * (clip.plan.length - 1), width = canvas.width / (clip.motion ? 2 : 1);
    pane(clip, at, 0, width, clip.plan, colours.plan, "Plan");
    if (clip.motion) pane(clip, at, width, width, clip.motion, colours.motion, clip.title);
  };
})();
