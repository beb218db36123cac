// The group's view of an ensemble plugin: the bar, the drift, and each singer's tuning.

import { button, gauge, labelOf, panel, readout, toggle } from "./controls.js";
import { el, noteName, percent, signed } from "./dom.js";

const NEEDLE_CENTS = 60;
const IN_TUNE_CENTS = 20;

export function ensembleView(rack, prefix) {
  const at = (name) => `${prefix}/${name}`;
  const singers = [...rack.declarations.keys()]
    .filter((address) => address.startsWith(at("")) && address.endsWith("/cents"))
    .map((address) => singer(rack, address.slice(0, -"/cents".length)));
  const bar = el("input", { type: "number", min: 0, value: 1, ariaLabel: "bar" });
  const last = el("input", { type: "number", min: 0, placeholder: "last", ariaLabel: "last bar" });
  const first = () => bar.valueAsNumber || 0;
  const loop = el("button", { onclick: () => rack.send(at("loop"), first(), last.valueAsNumber || first()) }, "loop");
  rack.on(at("looping"), (...bars) => loop.setAttribute("aria-pressed", bars.length > 0));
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
      readout(rack, at("drift"), "drift", signed),
    ),
    el(".readouts", {}, readout(rack, at("status")), readout(rack, at("confidence"), "sure", percent)),
    missingParts(rack, at),
    el(".singers", {}, singers),
    el(
      ".buttons",
      {},
      toggle(rack, at("playing"), "armed"),
      ["pitches", "count_in", "rewind"].map((name) => button(rack, at(name))),
      bar,
      el("button", { onclick: () => rack.send(at("goto"), first()) }, "go to bar"),
      last,
      loop,
      button(rack, at("unloop")),
      record,
    ),
    panel(rack, prefix, (about) => about.role === "param" && about.type !== "bool"),
  );
}

/** A button for each part, lit while the rack sings it. */
function missingParts(rack, at) {
  const row = el(".buttons.parts");
  const list = (name) => rack.list(at(name));
  const flip = (part) => {
    const away = list("parts").filter((other) => list("standing_in").includes(other) !== (other === part));
    rack.send(at("missing"), ...(away.length ? away : [""])); // with no argument it would only ask
  };
  const show = () => {
    const buttons = list("parts").map((part) => el("button", { onclick: () => flip(part), ariaPressed: list("standing_in").includes(part) }, part));
    row.replaceChildren(el("span", {}, "missing"), ...buttons);
  };
  for (const name of ["parts", "standing_in"]) rack.on(at(name), show);
  return row;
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
