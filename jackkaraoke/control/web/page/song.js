// What the page knows of the song in a karaoke plugin: its timeline, and where it is between updates.

const ROW_LENGTHS = { beats: 4, chords: 3, sections: 3, lyrics: 4, words: 5, melody: 3 };
const WHOLE_LANES = ["sections", "lyrics", "words", "chords", "beats"];
const TILE_S = 15; // the melody is long, so it is fetched a tile at a time
const COAST_S = 0.25; // how far the picture runs on when updates stop
const LONGEST_S = 86400;

/** Sends a "lanes" event whenever one of the whole-song lanes has been fetched. */
export class Song extends EventTarget {
  lanes = Object.fromEntries(WHOLE_LANES.map((lane) => [lane, []]));
  #tiles = new Map();
  #generation = 0;
  #melodyGeneration = 0;
  #positionAt = 0;

  constructor(rack, prefix) {
    super();
    Object.assign(this, { rack, prefix });
    rack.on(`${prefix}/position`, () => (this.#positionAt = performance.now()));
    rack.on(`${prefix}/progress`, () => this.#melodyGeneration++);
    for (const name of ["revision", "title", "key"]) rack.on(`${prefix}/${name}`, () => this.#reload());
  }

  get(name) {
    return this.rack.get(`${this.prefix}/${name}`) ?? 0;
  }

  get position() {
    return this.get("position") + this.get("rate") * Math.min((performance.now() - this.#positionAt) / 1000, COAST_S);
  }

  /** The record's sung pitch between two times, as far as it has arrived. */
  melody(start, end) {
    const rows = [];
    for (let index = Math.floor(Math.max(start, 0) / TILE_S); index * TILE_S < end; index++) {
      const tile = this.#tiles.get(index) ?? { rows: [] };
      this.#tiles.set(index, tile);
      if (!tile.isLoading && tile.generation !== this.#melodyGeneration) {
        Object.assign(tile, { isLoading: true, generation: this.#melodyGeneration });
        this.#fetch("melody", index * TILE_S, (index + 1) * TILE_S)
          .then((fetched) => (tile.rows = fetched), () => (tile.generation = null))
          .finally(() => (tile.isLoading = false));
      }
      rows.push(...tile.rows.filter((row) => row[1] > start && row[0] < end));
    }
    return rows;
  }

  async #reload() {
    const generation = ++this.#generation;
    this.#melodyGeneration++;
    await new Promise((resolve) => setTimeout(resolve, 100)); // changes come in bunches
    try {
      for (const lane of WHOLE_LANES) {
        if (generation !== this.#generation) return;
        const rows = await this.#fetch(lane, 0, LONGEST_S);
        if (generation === this.#generation) this.lanes[lane] = rows;
        this.dispatchEvent(new Event("lanes"));
      }
    } catch {
      if (generation === this.#generation && this.rack.declarations.has(`${this.prefix}/timeline`)) this.#reload();
    }
  }

  async #fetch(lane, start, end) {
    const rows = [];
    for (let total = 1; rows.length < total; ) {
      const [all, count, ...items] = await this.rack.request(`${this.prefix}/timeline`, lane, start, end, rows.length);
      for (let row = 0; row < count; row++) rows.push(items.splice(0, ROW_LENGTHS[lane]));
      total = count ? all : 0;
    }
    return rows;
  }
}
