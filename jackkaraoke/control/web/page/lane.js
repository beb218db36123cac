// The scrolling lane: beats, chords, the record's melody and the singer's pitch.

import { animate, clamp, el, hzToNote } from "./dom.js";

const NOW = 0.3; // the playhead's place across the lane
const SHORTEST_S = 2;
const LONGEST_S = 60;
const NARROW_PX = 560; // a phone, where ten seconds leave no room for the chords' names
const CHORD_BAND = 44;
const SPAN_SEMITONES = 26;
const TRACE_POINTS = 2000;
const GAP_S = 0.15; // points further apart than this are not joined
const LEAP_SEMITONES = 4;
const COLOURS = { bar: "#4a5368", beat: "#222836", record: "#4fc3f7", singer: "#ffb74d", chord: "#262c3b" };

export function lane(song) {
  const canvas = el("canvas.lane", { ariaLabel: "Beats, chords and pitch. Pinch to zoom." });
  const view = { seconds: innerWidth < NARROW_PX ? 5 : 10, centre: 62, trace: [] };
  canvas.dataset.seconds = view.seconds;
  zoomable(canvas, (factor) => (canvas.dataset.seconds = view.seconds = clamp(view.seconds / factor, SHORTEST_S, LONGEST_S)));
  song.rack.on(`${song.prefix}/position`, (position) => remember(view, position, song));
  animate(canvas, () => draw(canvas, view, song));
  return canvas;
}

function zoomable(canvas, zoom) {
  const fingers = new Map();
  const spread = () => {
    const [one, two] = fingers.values();
    return two ? Math.hypot(one.clientX - two.clientX, one.clientY - two.clientY) : 0;
  };
  canvas.onpointerdown = (event) => fingers.set(event.pointerId, event);
  canvas.onpointerup = canvas.onpointercancel = canvas.onpointerleave = (event) => fingers.delete(event.pointerId);
  canvas.onpointermove = (event) => {
    const before = spread();
    if (fingers.has(event.pointerId)) fingers.set(event.pointerId, event);
    if (before && spread()) zoom(spread() / before);
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY / 500));
  };
}

/** The singer is drawn in the record's octave, since any octave counts as right. */
function remember(view, position, song) {
  while (view.trace.at(-1)?.[0] > position) view.trace.pop();
  const [sung, record] = [song.get("singer_pitch"), song.get("record_pitch")];
  if (!sung) return;
  const near = record ? hzToNote(record) : (view.trace.at(-1)?.[1] ?? view.centre);
  view.trace.push([position, hzToNote(sung) + 12 * Math.round((near - hzToNote(sung)) / 12)]);
  if (view.trace.length > TRACE_POINTS) view.trace.shift();
}

function draw(canvas, view, song) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const pixels = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);

  const start = song.position - NOW * view.seconds;
  const shown = (rows) => rows.filter((row) => row[1] > start && row[0] < start + view.seconds);
  const melody = song.melody(start, start + view.seconds);
  if (melody.length) view.centre += 0.02 * (melody.reduce((sum, row) => sum + row[2], 0) / melody.length - view.centre);
  const x = (seconds) => ((seconds - start) / view.seconds) * width;
  const y = (note) => CHORD_BAND + (height - CHORD_BAND) * (0.5 - (note - view.centre) / SPAN_SEMITONES);

  for (const [from, , , beat] of shown(song.lanes.beats)) {
    pen.fillStyle = beat === 1 ? COLOURS.bar : COLOURS.beat;
    pen.fillRect(x(from), CHORD_BAND, beat === 1 ? 2 : 1, height);
  }
  stroke(pen, melody.map((row) => [row[0], row[2]]), x, y, COLOURS.record, 7);
  stroke(pen, view.trace.filter((point) => point[0] > start), x, y, COLOURS.singer, 3.5);

  pen.font = "600 24px system-ui, sans-serif";
  for (const [from, to, name] of shown(song.lanes.chords)) {
    const left = Math.max(x(from), 0);
    pen.fillStyle = COLOURS.chord;
    pen.fillRect(left, 0, x(to) - left - 2, CHORD_BAND - 4);
    pen.fillStyle = "#fff";
    if (name !== "N" && pen.measureText(name).width + 12 < x(to) - left) pen.fillText(name, left + 8, 29);
  }
  pen.fillStyle = "#fff";
  pen.fillRect(NOW * width - 1, CHORD_BAND, 2, height);
}

function stroke(pen, points, x, y, colour, lineWidth) {
  Object.assign(pen, { strokeStyle: colour, lineWidth, lineCap: "round", lineJoin: "round" });
  pen.beginPath();
  points.forEach(([seconds, note], index) => {
    const [before, beforeNote] = points[index - 1] ?? [-Infinity, note];
    if (seconds - before > GAP_S || Math.abs(note - beforeNote) > LEAP_SEMITONES) pen.moveTo(x(seconds), y(note));
    pen.lineTo(x(seconds), y(note));
  });
  pen.stroke();
}
