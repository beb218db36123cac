// The singer's view of a coach plugin: the note, the score, and the phrases to practise.

import { gauge, panel, readout } from "./controls.js";
import { clock, el } from "./dom.js";

const NEEDLE_CENTS = 50;
const SHOWN_ABOVE = ["note", "score", "note_cents"];

export function coachView(rack, prefix) {
  const at = (name) => `${prefix}/${name}`;
  const weakest = el(".buttons");
  rack.on(at("weakest"), (...items) => {
    const phrases = Array.from({ length: Math.floor(items.length / 3) }, (_, index) => items.slice(3 * index, 3 * index + 3));
    weakest.replaceChildren(
      ...phrases.map(([start, , score], index) =>
        el("button", { onclick: () => rack.send(at("practise"), index + 1) }, `practise ${clock(start)}, score ${score}`),
      ),
    );
  });
  return el(
    ".stack",
    {},
    el(".readouts.large", {}, readout(rack, at("note"), "note", (name) => (name === "N" ? "" : name)), readout(rack, at("score"))),
    gauge(rack, at("note_cents"), -NEEDLE_CENTS, NEEDLE_CENTS, true),
    weakest,
    panel(rack, prefix, (about) => !SHOWN_ABOVE.map(at).includes(about.address)),
  );
}
