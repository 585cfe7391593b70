// An estimated network: its summary and downloads, and the choice of the node to look at.

import { showWarnings } from "../common/advice.js";
import { request } from "../common/api.js";
import { showCommand } from "../common/curl.js";
import { button, byId, fill, joined } from "../common/dom.js";
import { jsonFile, offerDownloads } from "../common/files.js";
import { counted, formatNumber, points, sum } from "../common/numbers.js";
import { showReading } from "../common/reading.js";
import { markInGraph, showGraph } from "./graph.js";
import { showOrders } from "./knowledge.js";
import { nodeTables } from "./node_table.js";
import { showTable } from "./table.js";

const NAMED_IN_SUMMARY = 3;
const MOST_LINKS = 12;
// A file's warnings come as codes only. These arise when it is written.
const LOSSES = {
  names_changed: "Some names had to change in this format. The file says what they were.",
  nodes_left_out: "This format cannot hold the nodes that have no table, so the file lacks them.",
};
const chooser = byId("chosen-node");
let shown;

const outputStem = () =>
  `${shown.body.get("network").name.replace(/(\.\w+)?(\.gz)?$/, "")}-updated`;
const nodeLink = (node) => button("button.link", node.title, () => choose(node, { reveal: true }));

export function showNetwork({ query, body, answer }) {
  const nodes = nodeTables(answer);
  const isSameNetwork = shown?.body.get("network").name === body.get("network").name;
  shown = { query, body, answer, nodes };
  const byChange = [...nodes.values()].sort(
    (a, b) => b.hasMoved * b.change - a.hasMoved * a.change,
  );
  const format = answer.network_format ?? "bif";
  byId("network-title").textContent = `Your network of ${counted(nodes.size, "node")}`;
  fill(byId("network-verdict"), verdict(answer, byChange));
  // An editor's empty tables would each bring a warning, which their own tables show.
  showWarnings(
    byId("network-warnings"),
    answer.warnings.filter((one) => one.code !== "flat_prior"),
  );
  const flat = byChange.filter((node) =>
    node.answer.warnings.some((one) => one.code === "flat_prior"),
  );
  fill(byId("flat-nodes"), nodeList("Equal shares, as nothing else is known", flat));
  fill(byId("download-warnings"));
  showReading(byId("network-reading"), answer.reading);
  for (const one of byId("network-downloads").querySelectorAll("button")) {
    one.classList.toggle("primary", one.value === format);
  }
  const output = `${outputStem()}.${format}`;
  showCommand(byId("network-command"), "prior/network", {
    query: { ...query, format },
    body,
    output,
  });
  showOrders(nodes);
  showGraph(nodes, isSameNetwork, (node) => choose(node, { reveal: true }));
  const chosen = (isSameNetwork && nodes.get(chooser.value)) || byChange[0];
  fill(
    chooser,
    byChange.map((node) => new Option(node.title + changeNote(node), node.name)),
  );
  choose(chosen, { keepView: isSameNetwork && chosen.name === chooser.dataset.shown });
}

function changeNote({ change, hasMoved, isEstimated }) {
  if (!isEstimated) return " (kept as it was)";
  return hasMoved ? ` (moved ${points(change)})` : "";
}

function verdict({ reading }, byChange) {
  const moved = byChange.filter((node) => node.hasMoved);
  const [first, ...next] = moved.slice(0, NAMED_IN_SUMMARY);
  const others = next.map((node) => [nodeLink(node), ` (${points(node.change)})`]);
  const movement = first && [
    "The table of ",
    nodeLink(first),
    ` moved most, by up to ${points(first.change).replace("point", "percentage point")}`,
    others.length > 0 && [", then ", joined(others, " and ")],
    ". ",
  ];
  if (reading) return [movement || "No table moved. ", thinnest(byChange)];
  return [movement, "Add a file of records, or set an order in a table below."];
}

function thinnest(nodes) {
  const counting = nodes.filter((node) => node.isEstimated && node.answer.counts);
  const depths = counting.map((node) => sum(node.answer.counts.map(sum)) / node.columnCount);
  const least = Math.min(...depths);
  if (!depths.some((depth) => depth > least)) return null;
  const node = counting[depths.indexOf(least)];
  return [
    nodeLink(node),
    ` has the fewest records that show it and all its parents: on average ${formatNumber(least, 2)} for each row of its table.`,
  ];
}

function nodeList(title, nodes) {
  if (!nodes.length) return null;
  const more = nodes.length > MOST_LINKS && ` and ${formatNumber(nodes.length - MOST_LINKS)} more`;
  return [`${title}: `, joined(nodes.slice(0, MOST_LINKS).map(nodeLink)), more, ". "];
}

function choose(node, { reveal = false, keepView = false } = {}) {
  chooser.value = node.name;
  chooser.dataset.shown = node.name;
  markInGraph(node);
  fill(byId("relatives"), nodeList("Parents", node.parents), nodeList("Children", node.children));
  showTable(node, keepView);
  if (!reveal) return;
  byId("table-title").focus({ preventScroll: true });
  byId("node-panel").scrollIntoView({ block: "nearest" });
}

chooser.addEventListener("change", () => choose(shown.nodes.get(chooser.value)));

offerDownloads(byId("network-downloads"), byId("network-download-problem"), async (format) => {
  const { query, body, answer } = shown;
  if (format === "json") return [outputStem(), jsonFile(answer)];
  const response = await request("prior/network", { query: { ...query, format }, body });
  const codes = response.headers.get("X-Warnings")?.split(/,\s*/) ?? [];
  const messages = codes.map((code) => LOSSES[code]).filter(Boolean);
  showWarnings(
    byId("download-warnings"),
    messages.map((message) => ({ message })),
  );
  return [outputStem(), await response.blob()];
});
