"use strict";
const motion = JSON.parse(document.getElementById("motion").textContent);
const [stage, slider, button, readout] = ["stage", "angle", "play", "readout"].map(
  (id) => document.getElementById(id));
const [left, top_, width, height] = motion.box;
const first = motion.angles[0], last = motion.angles.at(-1), count = motion.frames.length;
const SECONDS_A_CYCLE = 6;
stage.setAttribute("viewBox", motion.box.join(" "));

function element(tag, attributes) {
  const made = document.createElementNS(stage.namespaceURI, tag);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  return made;
}

function drawn([kind, style, x, y, detail, turn]) {
  if (kind === "circle") return element("circle", { class: style, cx: x, cy: y, r: detail });
  if (kind !== "text") {
    const transform = `translate(${x} ${y}) rotate(${turn})`;
    return element("path", { class: `${style} ${kind}`, d: motion.paths[detail], transform });
  }
  const pixel = Math.max(width / stage.clientWidth, height / stage.clientHeight);
  const text = element("text", { "font-size": 14, transform: `translate(${x} ${y}) scale(${pixel})` });
  text.textContent = detail;
  return text;
}

function show(frame) {
  const x = left + 0.02 * width, y = top_ + 0.99 * height;
  stage.replaceChildren(
    ...motion.frames[frame].map(drawn),
    element("path", { class: "frame line", d: `M${x} ${y}h${motion.scale}` }),
    drawn(["text", "", x + motion.scale / 2, y - 0.025 * height, `${+motion.scale.toPrecision(3)} mm`]));
  readout.textContent = `${motion.angles[frame].toFixed(1)}°`;
}

const chosenFrame = () => Math.round((slider.value - first) / (last - first || 1) * (count - 1));
let playing = false, phase = 0, before = null;

function play(on) {
  playing = on;
  phase = chosenFrame() / (count - 1);
  button.textContent = on ? "Pause" : "Play";
}

function tick(now) {
  if (playing && before !== null) {
    phase += (now - before) / 1000 / SECONDS_A_CYCLE * (motion.cyclic ? 1 : 2);
    const share = motion.cyclic ? phase % 1 : 1 - Math.abs(phase % 2 - 1);
    const frame = Math.round(share * (count - 1));
    if (frame !== chosenFrame()) {
      slider.value = motion.angles[frame];
      show(frame);
    }
  }
  before = now;
  requestAnimationFrame(tick);
}

slider.addEventListener("input", () => { play(false); show(chosenFrame()); });
button.addEventListener("click", () => play(!playing));
show(0);
play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
requestAnimationFrame(tick);
