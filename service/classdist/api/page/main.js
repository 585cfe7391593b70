// Taking a table, and fitting it.

import { request } from "./api.js";
import { byId, filledFields, showProblem } from "./dom.js";
import { showFit } from "./fit.js";
import { readingOptions, remedies, resetReadingOptions } from "./reading.js";
import { prepareTest } from "./significance.js";

const text = byId("table");
const problem = byId("fit-problem");
let file = null;
let fitting;

async function fit() {
  fitting?.abort();
  const { signal } = (fitting = new AbortController());
  const table = file ?? text.value.replace(/\n?$/, "\n");
  const options = filledFields(byId("fit-options"));
  const reading = readingOptions();
  const query = { ...reading, ...options };
  problem.hidden = true;
  byId("status").textContent = "Fitting…";
  byId("results").setAttribute("aria-busy", "true");
  try {
    if (!file && !table.trim()) throw new Error("Paste a table, choose a file or pick an example.");
    const answer = await (await request("fit", { query, table, signal })).json();
    showResults(true);
    const shared = options.drop_zeros ? { ...reading, drop_zeros: true } : reading;
    prepareTest(table, shared, answer.m < answer.ranks.length);
    showFit(table, query, answer);
    byId("fit-title").focus();
  } catch (error) {
    if (signal.aborted) return;
    // An earlier table's results would pass for this one's.
    showResults(false);
    prepareTest(null, {}, false);
    showProblem(problem, error);
    problem.append(remedies(error.message, fit));
  }
}

function showResults(areShown) {
  byId("status").textContent = "";
  byId("welcome").hidden = areShown;
  byId("results").hidden = !areShown;
  byId("results").removeAttribute("aria-busy");
}

function useFile(chosen) {
  file = chosen;
  text.hidden = Boolean(file);
  byId("chosen-file").hidden = !file;
  byId("file-name").textContent = file?.name ?? "";
  resetReadingOptions();
}

function fitFile(files) {
  if (files.length > 1) showProblem(problem, new Error("Drop one file at a time."));
  if (files.length !== 1) return;
  useFile(files[0]);
  fit();
}

byId("fit-form").addEventListener("submit", (event) => {
  event.preventDefault();
  fit();
});
text.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) fit();
});
text.addEventListener("beforeinput", () => {
  const replacesAll = text.selectionEnd - text.selectionStart === text.value.length;
  if (replacesAll && text.value) resetReadingOptions();
});

byId("choose-file").addEventListener("click", () => byId("file").click());
byId("file").addEventListener("change", ({ target }) => {
  fitFile([...target.files]);
  target.value = ""; // or the same file, once corrected, could not be chosen again
});
byId("remove-file").addEventListener("click", () => {
  useFile(null);
  text.focus();
});

for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", kind === "dragover");
    if (kind === "drop") fitFile(event.dataTransfer.files);
  });
}

for (const button of byId("examples").querySelectorAll("button")) {
  button.addEventListener("click", async () => {
    try {
      text.value = await (await request(`static/${button.value}.csv`)).text();
    } catch (error) {
      return showProblem(problem, error);
    }
    useFile(null);
    fit();
  });
}
