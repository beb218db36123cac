// Finds the rack's plugins, and gives each a tab.

import { coachView } from "./coach.js";
import { panel, readout } from "./controls.js";
import { el, noteName, percent } from "./dom.js";
import { ensembleView } from "./ensemble.js";
import { karaokeView } from "./karaoke.js";
import { Rack } from "./rack.js";

const NOTICE_MS = 6000;
const RETRY_MS = 1000;
const VIEWS = { karaoke: karaokeView, ensemble: ensembleView, corrector: correctorView, coach: coachView };
const TROUBLE = { "no bridge": "Reconnecting", "no rack": "The rack does not answer" };
const [tabs, views, status, notice, save] = ["tabs", "views", "status", "notice", "save"].map((id) => document.getElementById(id));

function correctorView(rack, prefix) {
  const notes = { pitch: "sung", target: "heard" };
  const readouts = Object.entries(notes).map(([name, label]) => readout(rack, `${prefix}/${name}`, label, noteName));
  return el(".stack", {}, el(".readouts.large", {}, readouts), panel(rack, prefix, (about) => about.write));
}

let noticeTimer;
function tell(text) {
  Object.assign(notice, { textContent: text, hidden: false });
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (notice.hidden = true), NOTICE_MS);
}

function choose(name) {
  for (const tab of tabs.children) tab.setAttribute("aria-pressed", tab.name === name);
  for (const view of views.children) view.hidden = view.dataset.plugin !== name;
  sessionStorage.setItem("tab", name);
}

let isBuilding = false;
async function build() {
  if (isBuilding) return;
  isBuilding = true;
  let words;
  while (!(words = await rack.describe().catch(() => null))) await new Promise((go) => setTimeout(go, RETRY_MS));
  isBuilding = false;
  const names = words.filter((_, index) => index % 2 === 0);
  tabs.replaceChildren(...names.map((name) => el("button", { name, onclick: () => choose(name) }, name)));
  views.replaceChildren();
  names.forEach((name, index) => {
    const view = (VIEWS[words[2 * index + 1]] ?? panel)(rack, `/${name}`);
    view.dataset.plugin = name;
    views.append(view);
  });
  choose(names.find((name) => name === sessionStorage.getItem("tab")) ?? names[0]);
}

const rack = new Rack((link) => {
  const trouble = TROUBLE[link] ?? (rack.get("/host/connected") ? "" : "JACK is not running");
  // The rack that returns may run another session.
  if (link === "up" && document.body.classList.contains("offline")) build();
  document.body.classList.toggle("offline", link !== "up");
  status.classList.toggle("trouble", Boolean(trouble));
  status.textContent = trouble || `load ${percent(rack.get("/host/load"))}, ${rack.get("/host/xruns")} xruns`;
});
rack.on("/host/plugins", build);
rack.on("/error", (address, reason) => tell(`${address}: ${reason}`));
rack.on("/host/save", (file) => tell(`Saved ${file}`));
save.onclick = () => rack.send("/host/save");
