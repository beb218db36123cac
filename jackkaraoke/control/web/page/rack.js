// The page's OSC client. A message is [address, ...arguments], and the bridge sends them in batches.

const BEAT_MS = 1000;
const SILENT_MS = 3500; // with no answer for this long, the link is down
const RENEW_BEATS = 5; // a rack that restarted has forgotten us
const REPLY_MS = 1000;
const TRIES = 4;

export class Rack {
  declarations = new Map();
  #values = new Map();
  #listeners = new Map();
  #requests = new Set();
  #socket;
  #heard = -Infinity;
  #opened = 0;
  #beats = 0;

  /** `onLink` is told "up", "no rack" or "no bridge" every second. */
  constructor(onLink) {
    this.#open();
    setInterval(() => onLink(this.#beat()), BEAT_MS);
  }

  send(...message) {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  /** Sets a value, and shows it at once: the rack echoes only the settled one. */
  set(address, value) {
    this.send(address, value);
    this.#receive([address, value]);
  }

  get(address) {
    return this.list(address)[0];
  }

  list(address) {
    return this.#values.get(address) ?? [];
  }

  /** Calls `listener` with the present arguments, if there are any, and with each change. */
  on(address, listener) {
    this.#listeners.set(address, [...(this.#listeners.get(address) ?? []), listener]);
    if (this.#values.has(address)) listener(...this.#values.get(address));
  }

  /** Drops the listeners of every address that a plugin declared. */
  forget() {
    for (const address of this.declarations.keys()) {
      if (!address.startsWith("/host/")) this.#listeners.delete(address);
    }
  }

  /** Resolves to the rest of a reply that starts by repeating `args`. UDP may lose it, so this asks again. */
  async request(address, ...args) {
    for (let tries = 0; tries < TRIES; tries++) {
      const request = { heading: [address, ...args] };
      const reply = await new Promise((resolve) => {
        this.#requests.add(Object.assign(request, { resolve }));
        this.send(address, ...args);
        setTimeout(resolve, REPLY_MS);
      });
      this.#requests.delete(request);
      if (reply) return reply;
    }
    throw new Error(`No answer to ${address}`);
  }

  /** Fetches every declaration. Resolves to each plugin's name followed by its type. */
  async describe() {
    const plugins = await this.request("/host/plugins");
    const found = new Map();
    for (let index = 0, count = 1; index < count; index++) {
      const [total, json] = await this.request("/host/describe", index);
      if (index && total !== count) throw new Error("The rack changed meanwhile");
      const declaration = JSON.parse(json);
      found.set(declaration.address, declaration);
      count = total;
    }
    if (String(plugins) !== String(await this.request("/host/plugins"))) throw new Error("The rack changed meanwhile");
    this.forget();
    this.declarations = found;
    return plugins;
  }

  #open() {
    const token = new URLSearchParams(location.search).get("token") ?? "";
    const scheme = location.protocol === "https:" ? "wss" : "ws";
    this.#socket = new WebSocket(`${scheme}://${location.host}/osc?token=${encodeURIComponent(token)}`);
    this.#opened = performance.now();
    this.#socket.onopen = () => this.send("/subscribe");
    this.#socket.onmessage = (event) => {
      this.#heard = performance.now();
      for (const message of JSON.parse(event.data)) this.#receive(message);
    };
  }

  #beat() {
    const now = performance.now();
    const isOpen = this.#socket.readyState === WebSocket.OPEN;
    const isUp = isOpen && now - this.#heard < SILENT_MS;
    // A socket that Wi-Fi has dropped can look open for minutes, so a silent one is replaced too.
    if (!isUp && (this.#socket.readyState === WebSocket.CLOSED || now - this.#opened > 2 * SILENT_MS)) {
      this.#socket.close();
      this.#open();
    }
    this.send(!isUp || ++this.#beats % RENEW_BEATS === 0 ? "/subscribe" : "/ping");
    return isUp ? "up" : isOpen ? "no rack" : "no bridge";
  }

  #receive(message) {
    const [address, ...args] = message;
    for (const { heading, resolve } of this.#requests) {
      if (heading.every((item, index) => item === message[index])) resolve(message.slice(heading.length));
    }
    const isState = this.declarations.get(address)?.read ?? !["/error", "/host/save"].includes(address);
    if (isState && String(this.#values.get(address)) === String(args) && this.#values.has(address)) return;
    if (isState) this.#values.set(address, args);
    for (const listener of this.#listeners.get(address) ?? []) listener(...args);
  }
}
