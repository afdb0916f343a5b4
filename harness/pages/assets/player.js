// Plays a clip: its clock and its controls.
const player = (() => {
  const REST_AT_END = 1; // s for which the last frame stays before the replay
  let clip = null, time = 0, request = null;

  function draw() {
    const now = Math.min(time, clip.duration);
    drawPicture(clip, now);
    byId("scrubber").value = now;
    byId("clock").value = `${now.toFixed(2)} / ${clip.duration.toFixed(2)} s`;
  }

  function tick(last, stamp) {
    time += (Math.min(stamp - last, 100) / 1000) * (time < clip.duration ? byId("speed").value : 1);
    if (time > clip.duration + REST_AT_END) time = 0;
    draw();
    request = requestAnimationFrame((next) => tick(stamp, next));
  }

  function setPlaying(playing) {
    cancelAnimationFrame(request);
    request = playing ? requestAnimationFrame((stamp) => tick(stamp, stamp)) : null;
    byId("play").textContent = playing ? "Pause" : "Play";
  }

  function goTo(moment) {
    time = moment;
    setPlaying(false);
    draw();
  }

  function markButton({ name, when }) {
    const button = element("button", `${name} at ${when.toFixed(2)} s`, { type: "button", title: "Go to this moment" });
    button.addEventListener("click", () => goTo(when));
    return button;
  }

  byId("play").addEventListener("click", () => setPlaying(request === null));
  byId("scrubber").addEventListener("input", (event) => goTo(Number(event.target.value)));
  addEventListener("resize", () => clip && draw());

  return {
    // With no clip it stops, and hides.
    show(next) {
      clip = next;
      byId("stage").hidden = !clip;
      if (!clip) return setPlaying(false);
      byId("scrubber").max = clip.duration;
      byId("marks").replaceChildren(...clip.marks.map(markButton));
      goTo(0);
      setPlaying(clip.duration > 0 && !matchMedia("(prefers-reduced-motion: reduce)").matches);
    },
  };
})();
