// Answers that are files: pictures in the page, and downloads.

import { element, showProblem } from "./dom.js";

const NARROWEST = 280;
const WIDEST = 1600;

/** An image that is drawn for the width it has, so that its text keeps its size. */
export class Chart {
  #image;
  #problem;
  #fetchPicture;
  #width;
  #loading;

  constructor(image, problem) {
    this.#image = image;
    this.#problem = problem;
    let timer;
    new ResizeObserver(() => {
      clearTimeout(timer);
      timer = setTimeout(() => {
        if (this.#fetchPicture && Math.abs(this.#room() / this.#width - 1) > 0.15) this.#load();
      }, 300);
    }).observe(image.parentElement);
  }

  /** `fetchPicture` takes more of the query, and an abort signal. */
  show(description, fetchPicture) {
    this.#image.alt = description;
    this.#fetchPicture = fetchPicture;
    this.#load();
  }

  clear() {
    this.#loading?.abort();
    this.#fetchPicture = null;
    this.#image.hidden = true;
  }

  #room() {
    return Math.min(Math.max(this.#image.parentElement.clientWidth, NARROWEST), WIDEST);
  }

  async #load() {
    this.#loading?.abort();
    const { signal } = (this.#loading = new AbortController());
    const image = this.#image;
    this.#width = this.#room();
    this.#problem.hidden = true;
    image.setAttribute("aria-busy", "true");
    try {
      const response = await this.#fetchPicture({ format: "svg", width: this.#width }, signal);
      const picture = await response.blob();
      signal.throwIfAborted();
      URL.revokeObjectURL(image.src);
      image.src = URL.createObjectURL(picture);
      image.hidden = false;
      image.removeAttribute("aria-busy");
    } catch (error) {
      if (signal.aborted) return;
      image.hidden = true;
      showProblem(this.#problem, error);
    }
  }
}

/** Each button of `group` saves what `fileOf` gives for its format: a name and a Blob. */
export function offerDownloads(group, problem, fileOf) {
  for (const button of group.querySelectorAll("button")) {
    button.addEventListener("click", async () => {
      if (button.hasAttribute("aria-busy")) return;
      button.setAttribute("aria-busy", "true");
      problem.hidden = true;
      try {
        const [name, data] = await fileOf(button.value);
        const href = URL.createObjectURL(data);
        Object.assign(element("a"), { href, download: `${name}.${button.value}` }).click();
        setTimeout(() => URL.revokeObjectURL(href), 60_000);
      } catch (error) {
        showProblem(problem, error);
      }
      button.removeAttribute("aria-busy");
    });
  }
}

export const jsonFile = (value) => new Blob([JSON.stringify(value)], { type: "application/json" });
