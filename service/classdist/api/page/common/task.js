// What the tasks share: a form, and beside it a welcome, a refusal or the results.

import { showProblem } from "./advice.js";
import { byId, onSubmit } from "./dom.js";
import { countSetFields } from "./fields.js";

export class Task {
  #output;
  #views;
  #status;
  #running;

  /** `submit` is called when the form is sent, or the API key entered while the task is shown. */
  constructor(name, submit) {
    const section = byId(`${name}-task`);
    this.#output = section.querySelector(".output");
    this.#status = section.querySelector(".status");
    const [welcome, problem, results] = this.#output.children;
    this.#views = { welcome, problem, results };
    onSubmit(byId(`${name}-form`), submit);
    onSubmit(byId("key-form"), () => section.hidden || submit());
    for (const group of section.querySelectorAll("details.options")) countSetFields(group);
  }

  /**
   * Shows what `ask` resolves to with `show`, unless a later run has begun. `ask` takes an abort
   * signal. With `reveal`, the outcome is brought into view.
   */
  async run(ask, show, { reveal = true } = {}) {
    this.#running?.abort();
    this.#running = new AbortController();
    const { signal } = this.#running;
    this.#status.textContent = "Working…";
    this.#output.setAttribute("aria-busy", "true");
    try {
      const answer = await ask(signal);
      signal.throwIfAborted();
      this.#showOnly("results");
      show(answer);
      if (reveal) this.#reveal(this.#views.results.querySelector("h2"));
    } catch (error) {
      if (!signal.aborted) this.refuse(error, { reveal });
    }
  }

  /** Hides the results too: those of an earlier input would pass for this one's. */
  refuse(error, { reveal = true } = {}) {
    this.#showOnly("problem");
    showProblem(this.#views.problem, error);
    if (reveal && !error.needsKey) this.#reveal(this.#views.problem);
  }

  clear() {
    this.#running?.abort();
    this.#showOnly("welcome");
  }

  #showOnly(shown) {
    for (const [name, view] of Object.entries(this.#views)) view.hidden = name !== shown;
    this.#status.textContent = "";
    this.#output.removeAttribute("aria-busy");
  }

  #reveal(target) {
    target.focus({ preventScroll: true });
    const { top } = this.#output.getBoundingClientRect();
    if (top < 0 || top > innerHeight / 3) this.#output.scrollIntoView();
  }
}
