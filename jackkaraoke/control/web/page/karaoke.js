// The singer's view of a karaoke plugin.

import { button, gauge, panel, readout, slider, toggle } from "./controls.js";
import { clock, el, percent } from "./dom.js";
import { lane } from "./lane.js";
import { lyrics } from "./lyrics.js";
import { picker } from "./picker.js";
import { Song } from "./song.js";
import { spectrogram } from "./spectrogram.js";

export function karaokeView(rack, prefix) {
  const song = new Song(rack, prefix);
  const at = (name) => `${prefix}/${name}`;
  const spectra = el(
    ".spectra",
    { hidden: true },
    spectrogram(rack, at("record_spectrum"), "record", 200),
    spectrogram(rack, at("singer_spectrum"), "you", 35),
  );
  const more = el("dialog", {}, el("header", {}, el("button", { onclick: () => more.close() }, "Close")));
  more.append(panel(rack, prefix, (about) => about.write));
  const play = toggle(rack, at("playing"));
  play.classList.add("play");
  rack.on(at("playing"), (isOn) => (play.textContent = isOn ? "pause" : "play"));
  const loop = toggle(rack, at("looping"), "end loop");
  rack.on(at("looping"), (isOn) => (loop.hidden = !isOn));

  return el(
    ".karaoke",
    {},
    heading(song, at),
    sections(song, at),
    lane(song),
    spectra,
    lyrics(song),
    el(
      ".buttons",
      {},
      play,
      loop,
      ["stop", "back", "forward", "chorus"].map((name) => button(rack, at(name))),
      button(rack, at("next"), "next song"),
      toggle(rack, at("follow")),
      el("button", { onclick: ({ target }) => target.setAttribute("aria-pressed", !(spectra.hidden = !spectra.hidden)) }, "spectra"),
      el("button", { onclick: () => more.showModal() }, "more"),
    ),
    el(".sliders", {}, ["vocals", "harmonic", "drums", "tempo"].map((name) => slider(rack, at(name))), slider(rack, at("key"), 1)),
    more,
  );
}

function heading(song, at) {
  const { rack } = song;
  const songs = picker(rack, song.prefix);
  const [title, state] = [el("strong"), el("span")];
  const describe = () => {
    const progress = song.get("progress");
    title.textContent = song.get("title") || "Choose a song";
    state.textContent = !song.get("title") ? "tap for the songs"
      : song.get("waiting") ? "waiting for the separation"
      : progress < 1 ? `separating, ${percent(progress)}`
      : "tap for the songs";
  };
  for (const name of ["title", "progress", "waiting"]) rack.on(at(name), describe);
  return el(
    ".heading",
    {},
    el("button.title", { onclick: songs.open }, title, state, gauge(rack, at("progress"), 0, 1)),
    readout(rack, at("position"), "time", clock),
    readout(rack, at("rate"), "rate", (rate) => rate && percent(rate)),
    readout(rack, at("chord"), "chord", (name) => name),
    readout(rack, at("next_chord"), "next", (name) => name),
    songs.dialog,
  );
}

/** The whole song, with a button for each section. */
function sections(song, at) {
  const cursor = el("i.cursor");
  const strip = el(".sections", {}, cursor);
  const share = (seconds) => `${(100 * seconds) / (song.get("duration") || 1)}%`;
  song.rack.on(at("position"), (seconds) => (cursor.style.left = share(seconds)));
  song.addEventListener("lanes", () => {
    const buttons = song.lanes.sections.map(([start, end, name]) => {
      const node = el(name === "chorus" ? "button.chorus" : "button", { onclick: () => song.rack.send(at("seek"), start) }, name);
      Object.assign(node.style, { left: share(start), width: share(end - start) });
      return node;
    });
    strip.replaceChildren(...buttons, cursor);
  });
  return strip;
}
