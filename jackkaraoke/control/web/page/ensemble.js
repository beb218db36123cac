// The group's view of an ensemble plugin: the bar, the drift, and each singer's tuning.

import { button, gauge, labelOf, panel, readout, toggle } from "./controls.js";
import { el, noteName, signed } from "./dom.js";

const NEEDLE_CENTS = 60;
const IN_TUNE_CENTS = 20;

export function ensembleView(rack, prefix) {
  const at = (name) => `${prefix}/${name}`;
  const singers = [...rack.declarations.keys()]
    .filter((address) => address.startsWith(at("")) && address.endsWith("/cents"))
    .map((address) => singer(rack, address.slice(0, -"/cents".length)));
  const bar = el("input", { type: "number", min: 0, value: 1, ariaLabel: "bar" });
  const onBar = (name, label) => el("button", { onclick: () => rack.send(at(name), bar.valueAsNumber || 0) }, label);
  const record = el("button", { onclick: () => rack.send(at("record"), rack.get(at("recording")) ? 0 : 1) }, "record");
  rack.on(at("recording"), (isOn) => record.setAttribute("aria-pressed", Boolean(isOn)));

  return el(
    ".ensemble",
    {},
    el(
      ".readouts.large",
      {},
      readout(rack, at("bar"), "bar", String),
      readout(rack, at("beat")),
      readout(rack, at("tempo"), "bpm", String),
      readout(rack, at("drift"), "drift, cents", signed),
    ),
    el(
      ".readouts",
      {},
      readout(rack, at("status")),
      readout(rack, at("missing"), "singing", (...parts) => parts.join(", ")),
      readout(rack, at("confidence"), "sure", (share) => `${Math.round(100 * share)}%`),
    ),
    el(".singers", {}, singers),
    el(
      ".buttons",
      {},
      toggle(rack, at("playing"), "armed"),
      ["pitches", "count_in", "rewind"].map((name) => button(rack, at(name))),
      bar,
      onBar("goto", "go to bar"),
      onBar("loop", "loop bar"),
      button(rack, at("unloop")),
      record,
    ),
    panel(rack, prefix, (about) => about.role === "param" && about.type !== "bool"),
  );
}

function singer(rack, prefix) {
  const [note, cents] = [el("strong"), el("output", { name: `${prefix}/cents` })];
  const needle = gauge(rack, `${prefix}/cents`, -NEEDLE_CENTS, NEEDLE_CENTS, true);
  const card = el("section.card.singer", {}, el("h2", {}, labelOf(prefix)), note, cents, needle, gauge(rack, `${prefix}/level`, -60, 0));
  const update = () => {
    const [pitch, off] = [rack.get(`${prefix}/pitch`), rack.get(`${prefix}/cents`)];
    note.textContent = noteName(pitch);
    cents.value = pitch ? `${signed(off)} cents` : "";
    card.classList.toggle("off", Boolean(pitch) && Math.abs(off) > IN_TUNE_CENTS);
  };
  for (const name of ["pitch", "cents"]) rack.on(`${prefix}/${name}`, update);
  return card;
}
