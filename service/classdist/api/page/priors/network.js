// Taking a network, its records and what the user knows, and having its tables estimated.

import { exampleFile, formOf, requestJson } from "../common/api.js";
import { byId, fill } from "../common/dom.js";
import { fieldNamed, filledFields, setField } from "../common/fields.js";
import { offerChoice } from "../common/files.js";
import { addReadingOptions, resetReadingOptions } from "../common/reading.js";
import { Task } from "../common/task.js";
import {
  knowledge,
  knowledgeText,
  loadKnowledge,
  onOrdersChanged,
  showOrders,
} from "./knowledge.js";
import { showNetwork } from "./results.js";

const NETWORK_ENDING = /\.(bif|net|xdsl|xml)(\.gz)?$/i;
const NETWORK_START = /<smile\b|^\s*(network\b.*\{|net\s*\{|variable\s.*\{)|"nodes"\s*:/m;
const options = byId("network-options");
const readingOptions = byId("records-options");
addReadingOptions(readingOptions, { forRecords: true });
const task = new Task("network", () => update());
const files = { network: null, records: null };

async function ask(signal) {
  if (!files.network) throw new Error("Choose your network's file, or pick the example.");
  const { hidden = [], fixed = [], ...chosen } = filledFields(options);
  const query = { ...chosen, ...(files.records && filledFields(readingOptions)) };
  const body = formOf({
    network: files.network,
    file: files.records,
    knowledge: knowledgeText({ hidden, fixed }),
  });
  return { query, body, answer: await requestJson("prior/network", { query, body, signal }) };
}

const update = (how) => task.run(ask, showNetwork, how);

// A refused order is the dialog's to show. The results without it stay.
onOrdersChanged(async () => {
  const outcome = await ask();
  await task.run(() => outcome, showNetwork, { reveal: false });
});

function useFile(role, file) {
  // Orders belong to a network. They outlive only a newer version of its file.
  if (role === "network" && files.network && file?.name !== files.network.name) {
    knowledge.nodes = [];
    for (const name of ["hidden", "fixed"]) setField(fieldNamed(options, name), "");
    showOrders();
  }
  if (role === "records") resetReadingOptions(readingOptions);
  files[role] = file;
  const slot = byId(`${role}-slot`);
  fill(slot.querySelector("bdi"), file?.name);
  slot.classList.toggle("filled", Boolean(file));
}

function updateIfPossible() {
  if (files.network) update();
  else task.clear();
}

async function roleOf(file) {
  if (NETWORK_ENDING.test(file.name)) return "network";
  return NETWORK_START.test(await file.slice(0, 4096).text()) ? "network" : "records";
}

async function takeFiles(dropped) {
  const roles = await Promise.all(dropped.map(roleOf));
  const having = (role) => dropped.filter((_, index) => roles[index] === role);
  const [networks, records] = [having("network"), having("records")];
  // JSON beside a network file adds to it, as the part `knowledge` does.
  const others = networks.filter((file) => !/\.json$/i.test(file.name));
  const orders = others.length ? networks.filter((file) => !others.includes(file)) : [];
  if (networks.length - orders.length > 1 || orders.length > 1 || records.length > 1) {
    throw new Error("Drop one network and one file of records.");
  }
  if (networks.length) useFile("network", others[0] ?? networks[0]);
  if (records.length) useFile("records", records[0]);
  if (orders.length) await loadKnowledge(orders[0]);
}

/** Makes `change`, which may throw, and then shows its outcome. */
const after = (change) => change.then(updateIfPossible, (error) => task.refuse(error));

export const takeNetworkFiles = (dropped) => after(takeFiles(dropped));

for (const role of Object.keys(files)) {
  const [choose, remove] = byId(`${role}-slot`).querySelectorAll("button");
  const take = ([file]) => {
    useFile(role, file ?? null);
    updateIfPossible();
  };
  offerChoice(choose, take);
  remove.addEventListener("click", () => {
    take([]);
    choose.focus();
  });
}

offerChoice(byId("load-orders"), ([file]) => after(loadKnowledge(file)));

byId("network-example").addEventListener("click", () => {
  after(Promise.all(["clinic.xdsl", "cases.csv"].map(exampleFile)).then(takeFiles));
});
