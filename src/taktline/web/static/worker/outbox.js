// Keeps a tap, across reloads too, and sends it until the server says that it has taken effect.

import { newId, pause } from "../shared/server.js";

const RETRY_MS = 1000;

export class Outbox {
  pending = null;
  trouble = null; // the Refusal of the last attempt

  constructor(server, key, changed) {
    Object.assign(this, { server, key, changed });
  }

  resume() {
    const kept = this.#stored((storage) => JSON.parse(storage.getItem(this.key)));
    if (kept) this.#deliver(kept);
  }

  send(tap) {
    if (this.pending) return;
    const numbered = { id: newId(), ...tap };
    this.#stored((storage) => storage.setItem(this.key, JSON.stringify(numbered)));
    this.#deliver(numbered);
  }

  async #deliver(tap) {
    [this.pending, this.trouble] = [tap, null];
    for (;;) {
      this.changed();
      const answer = this.server.request("/api/worker/taps", tap);
      this.trouble = await answer.then(
        () => null,
        (refusal) => refusal,
      );
      if (!this.trouble || this.trouble.isFinal) break;
      this.changed();
      await pause(RETRY_MS);
    }
    this.#stored((storage) => storage.removeItem(this.key));
    this.pending = null;
    this.changed();
  }

  // Storage can be switched off or full. The tap then lasts as long as the page does.
  #stored(use) {
    try {
      return use(localStorage);
    } catch {
      return null;
    }
  }
}
