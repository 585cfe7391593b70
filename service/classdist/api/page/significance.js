// The significance test, which runs as a job so that it has progress and can be cancelled.

import { request } from "./api.js";
import { showCommand } from "./curl.js";
import { byId, filledFields, focusField, formatNumber, showList, showProblem } from "./dom.js";
import { Chart, jsonFile, offerDownloads } from "./files.js";

const POLL_SECONDS = 0.4;
const problem = byId("test-problem");
const chart = new Chart(byId("test-chart"), problem);
let subject;
/** The latest run: its job, once there is one, and whether it is still wanted. */
let run;

/** Drop any test of an earlier table. `query` holds the options that the test shares. */
export function prepareTest(table, query, excludesClasses) {
  if (subject && subject.table !== table) sampleSize().value = "";
  subject = { table, query };
  abandon();
  clearResult();
  byId("test-scope").hidden = !excludesClasses;
}

const sampleSize = () => byId("test-form").elements.sample_size;
const isPending = (job) => job.status === "queued" || job.status === "running";
const fetchResult = (query, signal) => request(`jobs/${run.job.id}`, { query, signal });

function clearResult() {
  chart.clear();
  byId("verdict").textContent = "";
  for (const id of ["test-problem", "test-result", "test-command"]) byId(id).hidden = true;
}

function showRunning(isRunning) {
  const [start, cancel] = [byId("run-test"), byId("cancel-test")];
  const hadFocus = [start, cancel].includes(document.activeElement);
  start.disabled = isRunning;
  cancel.hidden = byId("progress").hidden = !isRunning;
  byId("progress").removeAttribute("value");
  byId("progress-text").textContent = "";
  if (hadFocus) (isRunning ? cancel : start).focus();
}

function showProgress({ status, progress, seconds_left: left, estimate, warnings }) {
  byId("progress").value = progress;
  byId("progress-text").textContent = [
    status === "queued" ? "Waiting for a worker" : `${Math.floor(100 * progress)}%`,
    left && `${Math.ceil(left)} s left`,
    estimate && `p ≈ ${formatNumber(estimate.p_value, 2)} so far`,
    ...warnings.map((one) => one.message),
  ].filter(Boolean).join(", ");
}

async function cancelJob(job) {
  if (!job || !isPending(job)) return;
  try {
    await request(`jobs/${job.id}`, { method: "DELETE", keepalive: true });
  } catch (error) {
    showProblem(problem, new Error(`The test may still be running. ${error.message}`));
  }
}

function abandon() {
  if (!run?.isWanted) return;
  run.isWanted = false;
  showRunning(false);
  cancelJob(run.job);
}

async function runTest() {
  const current = (run = { isWanted: true });
  const { table } = subject;
  const query = { ...subject.query, ...filledFields(byId("test-options")) };
  clearResult();
  showRunning(true);
  try {
    const submitted = await request("pvalue", { query: { ...query, background: true }, table });
    current.job = await submitted.json();
    if (!current.isWanted) return await cancelJob(current.job);
    while (current.isWanted && isPending(current.job)) {
      showProgress(current.job);
      current.job = await (await fetchResult({ wait: POLL_SECONDS })).json();
    }
    if (!current.isWanted) return;
    abandon();
    showOutcome(current.job, query, table);
  } catch (error) {
    if (!current.isWanted) return;
    abandon();
    showProblem(problem, error);
    if (error.message.includes("sample_size")) focusField(sampleSize());
  }
}

function showOutcome({ result, problem: failure }, query, table) {
  if (failure) return showProblem(problem, new Error(failure.detail));
  byId("verdict").textContent = result?.verdict ?? "The test was cancelled.";
  if (!result) return;
  byId("test-result").hidden = false;
  showList(byId("test-warnings"), result.warnings.map((one) => one.message));
  chart.show("Chart: the simulated errors, with the observed one marked.", fetchResult);
  // A typed seed stays as text, since JavaScript would round a large one.
  showCommand(byId("test-command"), "pvalue", { seed: result.seed, ...query }, table);
}

byId("test-form").addEventListener("submit", (event) => {
  event.preventDefault();
  runTest();
});
byId("cancel-test").addEventListener("click", () => {
  abandon();
  byId("verdict").textContent = "The test was cancelled.";
});
addEventListener("pagehide", abandon);

offerDownloads(byId("test-downloads"), problem, async (format) => [
  "significance",
  format === "json" ? jsonFile(run.job.result) : await (await fetchResult({ format })).blob(),
]);
