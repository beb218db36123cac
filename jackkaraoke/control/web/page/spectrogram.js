// A scrolling picture of the spectrum frames at one address.

import { clamp, el } from "./dom.js";

const COLUMNS = 300;
const FLOOR_DB = -75;
const TOP_DB = -20;

export function spectrogram(rack, address, label, hue) {
  const canvas = el("canvas", { width: COLUMNS });
  const pen = canvas.getContext("2d");
  rack.on(address, (...bands) => {
    if (!canvas.offsetParent) return;
    if (canvas.height !== bands.length) canvas.height = bands.length;
    pen.drawImage(canvas, -1, 0);
    bands.forEach((db, band) => {
      pen.fillStyle = `hsl(${hue} 90% ${80 * clamp((db - FLOOR_DB) / (TOP_DB - FLOOR_DB), 0, 1) ** 1.5}%)`;
      pen.fillRect(COLUMNS - 1, bands.length - 1 - band, 1, 1);
    });
  });
  return el("figure", {}, canvas, el("figcaption", {}, label));
}
