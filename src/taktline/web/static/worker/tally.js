// The count of a lot's good and scrap pieces, as the worker enters it.

import { h, stepper } from "../shared/dom.js";
import { counted, sentence } from "../shared/words.js";

export class Tally {
  scrap = 0;
  #good = null; // until the worker sets it, it is what the scrap leaves of the expected pieces

  constructor({ quantity, passed }, expected) {
    Object.assign(this, { left: quantity - passed, expected });
  }

  get good() {
    return this.#good ?? Math.max(0, this.expected - this.scrap);
  }

  get counts() {
    return { good: this.good, scrap: this.scrap };
  }

  /** Below 0 if more are counted than the lot has. */
  get rest() {
    return this.left - this.good - this.scrap;
  }

  set(kind, number) {
    if (kind === "good") this.#good = Math.max(0, number);
    else this.scrap = Math.max(0, number);
  }

  get rows() {
    const row = (kind) => {
      const step = (sign, word, by) => stepper(sign, `One ${word}: ${kind}`, kind, by);
      const digits = { id: kind, inputmode: "numeric", maxlength: 7, autocomplete: "off" };
      return h(
        "p",
        { class: "tally" },
        h("label", { for: kind }, sentence(kind)),
        step("−", "less", -1),
        h("input", digits),
        step("+", "more", 1),
      );
    };
    const { left, rest } = this;
    const words =
      rest < 0
        ? `The lot has only ${counted(left, "piece")} left.`
        : rest
          ? `That leaves ${counted(rest, "piece")} to do.`
          : "That ends this step.";
    const look = { class: rest < 0 ? "excess" : "quiet", role: "status" };
    return [row("good"), row("scrap"), h("p", look, words)];
  }

  /** A field that is being typed in may be empty, and is left as it is. */
  fill(dialog) {
    for (const input of dialog.querySelectorAll(".tally input")) {
      const isTyped = input === document.activeElement && Number(input.value) === this[input.id];
      if (!isTyped) input.value = this[input.id];
    }
  }
}
