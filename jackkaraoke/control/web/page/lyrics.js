// The line being sung, lit word by word, over the next one.

import { animate, el } from "./dom.js";

export function lyrics(song) {
  const [now, next] = [el("p.now"), el("p.next")];
  const node = el(".lyrics", { hidden: true }, now, next);
  song.addEventListener("lanes", () => (node.hidden = !song.lanes.lyrics.length));
  let shown = {};
  animate(node, () => {
    const { lyrics: lines, words } = song.lanes;
    const position = song.position;
    const index = lines.findIndex((line) => position < line[1]);
    if (shown.line !== lines[index] || shown.words !== words) {
      const own = index < 0 ? [] : words.filter((word) => word[3] === lines[index][3]);
      shown = { line: lines[index], words, own };
      now.replaceChildren(...own.map((word) => el("span", {}, word[2])));
      next.textContent = index < 0 ? "" : (lines[index + 1]?.[2] ?? "");
    }
    shown.own?.forEach((word, number) => now.children[number].classList.toggle("sung", word[0] <= position));
  });
  return node;
}
