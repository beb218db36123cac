// Builds elements. Strings only ever become text nodes, so a song's name or words cannot become markup.

export function el(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = Object.assign(document.createElement(tag || "div"), properties);
  node.classList.add(...classes);
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}

export function clock(seconds) {
  const whole = Math.max(Math.floor(seconds), 0);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export const percent = (share) => `${Math.round(100 * share)}%`;
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const signed = (value) => `${value > 0 ? "+" : ""}${Math.round(value)}`;
export const hzToNote = (hz) => 69 + 12 * Math.log2(hz / 440);

const NAMES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

export function noteName(hz) {
  const note = Math.round(hzToNote(hz));
  return hz > 0 ? `${NAMES[note % 12]}${Math.floor(note / 12) - 1}` : "–";
}

/** Calls `draw` for each frame in which `node` is on show, until it is taken out of the page. */
export function animate(node, draw) {
  requestAnimationFrame(function frame() {
    if (!node.isConnected) return;
    if (node.offsetParent) draw();
    requestAnimationFrame(frame);
  });
}
