// A control for any address, made from its declaration.

import { clamp, el } from "./dom.js";

const LONGEST_SLIDER = 10000; // a range beyond this is a time in the song, which a finger cannot set

export const labelOf = (address) => address.split("/").at(-1).replaceAll("_", " ");

function format({ unit, type, low, high }, value) {
  if (typeof value !== "number") return value;
  if (type === "bool") return value ? "yes" : "no";
  if (unit === "gain") return value > 0 ? `${(20 * Math.log10(value)).toFixed(1)} dB` : "off";
  const digits = type === "int" || Math.abs(value) >= 100 || high - low > 50 ? 0 : 2;
  return `${Number(value.toFixed(digits))} ${unit === "semitones" ? "st" : unit}`.trim();
}

export function slider(rack, address, step) {
  const about = rack.declarations.get(address);
  const whole = about.type === "int" || about.high - about.low > 50;
  step ??= whole ? 1 : about.unit === "semitones" ? 0.5 : 0.01;
  const input = el("input", { type: "range", min: about.low, max: about.high, step, name: address });
  const shown = el("output");
  input.oninput = () => rack.set(address, input.valueAsNumber);
  input.ondblclick = () => rack.set(address, about.default);
  rack.on(address, (value) => {
    input.value = value;
    shown.value = format(about, value);
  });
  return el("label.slider", { title: about.help }, el("span", {}, labelOf(address)), shown, input);
}

export function toggle(rack, address, label = labelOf(address)) {
  const node = el("button", { name: address, onclick: () => rack.set(address, rack.get(address) ? 0 : 1) }, label);
  rack.on(address, (value) => node.setAttribute("aria-pressed", Boolean(value)));
  return node;
}

export function button(rack, address, label = labelOf(address)) {
  return el("button", { name: address, onclick: () => rack.send(address) }, label);
}

function chooser(rack, address) {
  const { choices, help } = rack.declarations.get(address);
  const select = el("select", { name: address }, choices.map((name) => el("option", {}, name)));
  select.onchange = () => rack.set(address, select.value);
  rack.on(address, (value) => (select.value = value));
  return el("label.choice", { title: help }, el("span", {}, labelOf(address)), select);
}

/** A large value under a small label. */
export function readout(rack, address, label = labelOf(address), show = null) {
  const about = rack.declarations.get(address);
  const value = el("output", { name: address });
  rack.on(address, (first = "", ...rest) => (value.value = (show ? show(first, ...rest) : format(about, first)) || "–"));
  return el(".readout", { title: about.help }, el("span", {}, label), value);
}

/** A bar that fills, or with `centred` a needle that leans either way. */
export function gauge(rack, address, low, high, centred = false) {
  const fill = el("i");
  rack.on(address, (value) => {
    const share = 100 * clamp((value - low) / (high - low), 0, 1);
    fill.style.left = `${centred ? Math.min(share, 50) : 0}%`;
    fill.style.width = `${centred ? Math.abs(share - 50) : share}%`;
  });
  return el(centred ? ".gauge.centred" : ".gauge", {}, fill);
}

function control(rack, about) {
  const { address, type, low, high } = about;
  const isBounded = low !== null && high !== null && high - low < LONGEST_SLIDER;
  if (type === "button") return ["buttons", button(rack, address)];
  if (about.list || !about.read || (about.role === "setting" && !about.write)) return [];
  if (!about.write && about.unit === "dB" && low < 0) {
    return ["sliders", el(".meter", {}, el("span", {}, labelOf(address)), gauge(rack, address, -60, 0))];
  }
  if (!about.write) return ["readouts", readout(rack, address)];
  if (type === "bool") return ["buttons", toggle(rack, address)];
  if (about.choices.length) return ["sliders", chooser(rack, address)];
  return isBounded ? ["sliders", slider(rack, address)] : [];
}

/** Everything under `prefix`: the plugin's own controls, then a card for each of its members. */
export function panel(rack, prefix, wanted = () => true) {
  const cards = new Map();
  for (const about of rack.declarations.values()) {
    const [kind, node] = about.address.startsWith(`${prefix}/`) && wanted(about) ? control(rack, about) : [];
    if (!node) continue;
    const owner = about.address.slice(0, about.address.lastIndexOf("/"));
    if (!cards.has(owner)) {
      const title = owner === prefix ? null : el("h2", {}, labelOf(owner));
      cards.set(owner, el(title ? "section.card" : "section.card.wide", {}, title, el(".readouts"), el(".buttons"), el(".sliders")));
    }
    cards.get(owner).querySelector(`.${kind}`).append(node);
  }
  return el(".panel", {}, [...cards.values()]);
}
