// A fit's results: parameters, warnings, chart, ranking and downloads.

import { request } from "./api.js";
import { showCommand } from "./curl.js";
import { byId, counted, element, formatNumber, showList } from "./dom.js";
import { Chart, jsonFile, offerDownloads } from "./files.js";
import { showReading } from "./reading.js";

const CHARTED_RIVALS = 2;
const chart = new Chart(byId("chart"), byId("chart-problem"));
let shown;

export function showFit(table, options, answer) {
  // With its seed, every later request gives the same intervals.
  const query = answer.intervals ? { ...options, seed: answer.intervals.seed } : options;
  const models = rankedModels(answer);
  shown = { table, query, answer, models };
  byId("fit-title").textContent = `The fit of ${counted(answer.m, "class", "classes")}`;
  showParameters(answer);
  showList(byId("warnings"), answer.warnings.map((one) => one.message));
  showReading(answer.reading);
  showRanking(models);
  showCommand(byId("fit-command"), "fit", query, table);
  chart.clear();
  showChart();
}

function showParameters({ parameters, error, intervals = {} }) {
  const { n0, gamma, z, n_bar: average } = parameters;
  const tile = (name, value, ends) => {
    const range = ends ? [element("small", ends.map((end) => formatNumber(end, 3)).join(" to "))] : [];
    return element("div", element("dt", name), element("dd", value, ...range));
  };
  byId("parameters").replaceChildren(
    tile("Minimal class n0", formatNumber(n0), intervals.n0),
    tile("Mean classes N̄", formatNumber(average), intervals.n_bar),
    tile("Decay rate γ", formatNumber(gamma), intervals.gamma),
    tile("z = exp(−γ)", formatNumber(z, gamma > 1e-3 ? 4 : 10)),
    tile("Error", formatNumber(error, 3)),
  );
}

function rankedModels({ alternatives, best_model: best, error, likelihood, parameters }) {
  if (!alternatives) return [];
  const own = { error, likelihood, coefficients: { n0: parameters.n0, gamma: parameters.gamma } };
  return Object.entries({ classdist: own, ...alternatives })
    .map(([name, model]) => ({ name, ...model }))
    .sort((a, b) => (b.name === best) - (a.name === best) || a.error - b.error);
}

function showRanking(models) {
  const section = byId("models");
  section.hidden = !models.length;
  const aics = models.filter((one) => one.likelihood).map((one) => one.likelihood.aic);
  byId("aic-hint").hidden = !aics.length;
  const titles = ["#", "Model", "Error", ...(aics.length ? ["ΔAIC"] : []), "Coefficients"];
  const heads = titles.map((title) => element("th", title));
  section.querySelector("thead").replaceChildren(element("tr", ...heads));
  const rows = models.map(({ name, error, likelihood, coefficients }, index) => {
    const excess = likelihood ? likelihood.aic - Math.min(...aics) : null;
    const aic = excess === null ? "" : excess < 1000 ? excess.toFixed(1) : formatNumber(excess);
    const terms = Object.entries(coefficients).map(([key, x]) => `${key} = ${formatNumber(x, 3)}`);
    const row = element(
      "tr",
      element("td", index + 1),
      Object.assign(element("th", name), { scope: "row" }),
      element("td", error.toPrecision(3)),
      ...(aics.length ? [element("td", aic)] : []),
      element("td", terms.join(", ")),
    );
    row.classList.toggle("own", name === "classdist");
    return row;
  });
  section.querySelector("tbody").replaceChildren(...rows);
}

const chosenFigure = () => byId("figures").querySelector(":checked");

function fetchPicture(extras, signal) {
  const { compare, ...query } = { ...shown.query, figure: chosenFigure().value, ...extras };
  if (compare && query.figure === "frequencies") {
    const rivals = shown.models.map((one) => one.name).filter((name) => name !== "classdist");
    query.compare = rivals.slice(0, CHARTED_RIVALS).join();
  }
  return request("fit", { query, table: shown.table, signal });
}

function showChart() {
  const name = chosenFigure().parentElement.textContent;
  chart.show(`Chart: ${name}. The JSON and CSV downloads hold the fit's numbers.`, fetchPicture);
}

byId("figures").addEventListener("change", showChart);

offerDownloads(byId("fit-downloads"), byId("chart-problem"), async (format) => {
  const { table, query, answer } = shown;
  if (format === "json") return ["fit", jsonFile(answer)];
  if (format !== "csv") return [chosenFigure().value, await (await fetchPicture({ format })).blob()];
  return ["fit", await (await request("fit", { query: { ...query, format }, table })).blob()];
});
