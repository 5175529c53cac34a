// A Page is one visit to a route: its parameters, and the data that it keeps fresh until it is left.
import { sleep } from "./api.js";
import { live } from "./live.js";

export class Page {
  #edits = 0;
  closed = false;

  constructor(hash) {
    const [path, query] = hash.replace(/^#\/?/, "").split("?");
    this.path = path;
    this.parameters = new URLSearchParams(query);
  }

  get(name, fallback = "") {
    return this.parameters.get(name) ?? fallback;
  }

  // set keeps the parameters in the address, so that a view can be bookmarked.
  set(values) {
    for (const [name, value] of Object.entries({ page: "", ...values })) {
      if (value) this.parameters.set(name, value);
      else this.parameters.delete(name);
    }
    history.replaceState(null, "", `#/${this.path}${this.parameters.size ? `?${this.parameters}` : ""}`);
    this.#edits++;
    live.onChange();
  }

  // keep fetches now, after every change and at an interval. It rests for longer than a fetch takes,
  // so that open consoles cannot keep a system busy.
  keep(fetch, interval = 5000) {
    const source = {};
    (async () => {
      while (!this.closed) {
        const began = Date.now(), version = live.version, edits = this.#edits;
        try {
          Object.assign(source, { value: await fetch(source.value), error: null });
        } catch (error) {
          source.error = error.message;
        }
        live.onChange();
        const rested = Date.now() + Math.min(2 * (Date.now() - began), 2000);
        const due = Date.now() + (source.error ? 1000 : interval);
        const wanted = () => edits !== this.#edits || Date.now() > rested && (version !== live.version || Date.now() > due);
        do await sleep(150);
        while (!this.closed && (document.hidden || !wanted()));
      }
    })();
    return source;
  }
}
