// The song picker: the set list, then every song that the rack may load.

import { el } from "./dom.js";

const MOST_SHOWN = 200; // the search box finds the rest

async function names(rack, address) {
  const found = [];
  for (let total = 1; found.length < total; ) {
    const [all, ...page] = await rack.request(address, found.length);
    found.push(...page);
    total = page.length ? all : 0;
  }
  return found;
}

export function picker(rack, prefix) {
  const search = el("input", { type: "search", placeholder: "Search" });
  const list = el(".songs");
  const close = el("button", { onclick: () => dialog.close() }, "Close");
  const dialog = el("dialog", {}, el("header", {}, search, close), list);
  let entries = [];

  function show() {
    const words = search.value.toLowerCase().split(/\s+/);
    const found = entries.filter(({ label }) => words.every((word) => label.toLowerCase().includes(word)));
    const choose = (message) => () => {
      rack.send(...message);
      dialog.close();
    };
    list.replaceChildren(...found.slice(0, MOST_SHOWN).map(({ label, message }) => el("button", { onclick: choose(message) }, label)));
    if (!entries.length) list.append(el("p", {}, "No songs yet. Put some beside the session file, or name their folder in its libraries."));
  }

  async function refresh() {
    const [set, library] = await Promise.all([names(rack, `${prefix}/set_songs`), names(rack, `${prefix}/songs`)]);
    entries = [
      ...set.map((name, index) => ({ label: `${index + 1}. ${name}`, message: [`${prefix}/set_song`, index + 1] })),
      ...library.map((name) => ({ label: name, message: [`${prefix}/load`, name] })),
    ];
    show();
  }

  search.oninput = show;
  rack.on(`${prefix}/song_count`, () => dialog.open && refresh());
  const open = () => {
    dialog.showModal();
    close.focus(); // not the search box, whose keyboard would cover the list
    refresh();
  };
  return { dialog, open };
}
