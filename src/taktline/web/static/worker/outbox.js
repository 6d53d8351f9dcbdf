// Keeps taps, across reloads too, and sends them in order until the server has answered each.

import { newId, pause } from "../shared/server.js";
import { Stored } from "./storage.js";

const RETRY_MS = 1000;
const SLOW_MS = 600;
const LEAST_WAIT_SECONDS = 3;

export class Outbox {
  #sending = false;

  constructor(server, token, changed) {
    Object.assign(this, { server, changed });
    this.queue = new Stored(`taktline-taps-${token}`, []);
    this.answers = new Stored(`taktline-answers-${token}`, []); // until the worker has read them
  }

  get taps() {
    return this.queue.get();
  }

  get isSlow() {
    return this.taps.some(({ at }) => Math.abs(Date.now() - at) > SLOW_MS);
  }

  send(tap) {
    // A Done that is taken back while it waits here must not start a machine first.
    const isUndone = ({ action, command_id: id }) =>
      tap.action === "take_back" && action === "done" && id === tap.command_id;
    const others = this.taps.filter((each) => !isUndone(each));
    this.queue.set([...others, { id: newId(), at: Date.now(), ...tap }]);
    this.changed();
    this.deliver();
  }

  async deliver() {
    if (this.#sending) return;
    this.#sending = true;
    while (this.taps.length) {
      const [tap] = this.taps;
      const message = await this.#answerTo(tap);
      if (message) this.answers.set([...new Set([...this.answers.get(), message])]);
      if (message !== null) this.queue.set(this.taps.filter(({ id }) => id !== tap.id));
      this.changed();
      if (message === null) await pause(RETRY_MS);
    }
    this.#sending = false;
  }

  /** What the server says of the tap, which may be nothing. Null if it must be sent again. */
  async #answerTo({ at, ...tap }) {
    const seconds = Math.round((Date.now() - at) / 1000);
    const body = { ...tap, waited: seconds < LEAST_WAIT_SECONDS ? 0 : seconds };
    try {
      return (await (await this.server.request("/api/worker/taps", body)).json()).message;
    } catch (refusal) {
      return refusal.isFinal ? refusal.message : null;
    }
  }
}
