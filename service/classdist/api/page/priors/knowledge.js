// What the user knows beside the network's file, kept as the service's part `knowledge`.
// An order is an entry of a node's `rankings`. A `given` here is a Map from parent to state.

import { button, byId, element, fill, withAttributes } from "../common/dom.js";
import { save } from "../common/files.js";
import { percent } from "../common/numbers.js";

export const knowledge = { nodes: [] };
let nodesByName = new Map();
let estimateAgain;

/** `estimate` resolves once the results are shown, and throws if the service refuses. */
export function onOrdersChanged(estimate) {
  estimateAgain = estimate;
}

/** The part's text, or null if nothing is known. `flags` lists the nodes that have each flag. */
export function knowledgeText(flags) {
  const nodes = new Map(knowledge.nodes.map((node) => [node.name, node]));
  const nameOf = (typed) => [...nodesByName.values()].find((node) => node.title === typed)?.name;
  for (const [flag, typedNames] of Object.entries(flags)) {
    for (const typed of typedNames) {
      const name = nodesByName.has(typed) ? typed : (nameOf(typed) ?? typed);
      nodes.set(name, { ...nodes.get(name), name, [flag]: true });
    }
  }
  return nodes.size ? JSON.stringify({ nodes: [...nodes.values()] }) : null;
}

export async function loadKnowledge(file) {
  const isObject = (value) => typeof value === "object" && value !== null;
  const isList = (value, isItem) =>
    value === undefined || (Array.isArray(value) && value.every(isItem));
  const isOrder = (one) =>
    isObject(one) && isList(one.ranking, Boolean) && isList(one.impossible, Boolean);
  const isNode = (one) =>
    isObject(one) && typeof one.name === "string" && isList(one.rankings, isOrder);
  const loaded = await file
    .text()
    .then(JSON.parse)
    .catch(() => null);
  if (!loaded?.nodes || !isList(loaded.nodes, isNode)) {
    throw new Error(
      `“${file.name}” holds no orders. It must be a JSON file like those that Save writes.`,
    );
  }
  knowledge.nodes = loaded.nodes;
  showOrders();
}

const ordersOf = (name) => knowledge.nodes.find((node) => node.name === name)?.rankings ?? [];
const pairsOf = (order) => Object.entries(order.given ?? {});
const holdsIn = (order, given) =>
  pairsOf(order).every(([parent, state]) => given.get(parent) === state);

/** The order that holds in a configuration: of those that match, the one with most parents. */
export function orderFor(name, given) {
  const matching = ordersOf(name).filter((order) => holdsIn(order, given));
  return matching.sort((a, b) => pairsOf(b).length - pairsOf(a).length)[0];
}

/** The order that was set for exactly `given`. */
export const orderAt = (name, given) =>
  ordersOf(name).find((order) => pairsOf(order).length === given.size && holdsIn(order, given));

function withOrders(name, rankings) {
  const { rankings: _, ...rest } = knowledge.nodes.find((node) => node.name === name) ?? { name };
  const node = rankings.length ? { ...rest, rankings } : rest;
  return [
    ...knowledge.nodes.filter((one) => one.name !== name),
    ...(Object.keys(node).length > 1 ? [node] : []),
  ];
}

/** Puts `order`, if any, in place of those in `replaced`. If the service refuses, nothing changes. */
export async function setOrder(name, order, replaced) {
  const before = knowledge.nodes;
  const kept = ordersOf(name).filter((one) => !replaced.includes(one));
  knowledge.nodes = withOrders(name, order ? [...kept, order] : kept);
  try {
    await estimateAgain();
  } catch (error) {
    knowledge.nodes = before;
    throw error;
  }
}

function orderInWords(name, order) {
  const titleOf = (node) => nodesByName.get(node)?.title ?? node;
  const stateOf = (node, state) => nodesByName.get(node)?.stateTitle(state) ?? state;
  const states = (list, separator) =>
    [list]
      .flat()
      .map((state) => stateOf(name, state))
      .join(separator);
  const conditions = pairsOf(order).map(
    ([parent, state]) => `${titleOf(parent)} is ${stateOf(parent, state)}`,
  );
  const { ranking = [], top_share: share, impossible = [] } = order;
  const claims = [
    ranking.length &&
      `${ranking.map((tie) => states(tie, " = ")).join(" > ")}${ranking.length === 1 ? " first" : ""}`,
    share && `the first has ${percent(share)}`,
    impossible.length && `never ${states(impossible, " or ")}`,
  ];
  const when = conditions.length ? ` when ${conditions.join(" and ")}` : "";
  return [element("strong", titleOf(name)), `${when}: ${claims.filter(Boolean).join(", ")}`];
}

function listed(words, remaining) {
  const remove = button("button.icon", "×", () => {
    knowledge.nodes = remaining();
    showOrders();
    byId("network-form").requestSubmit();
  });
  return element(
    "li",
    element("span", words),
    withAttributes(remove, { "aria-label": "Remove the order" }),
  );
}

/** Lists what is known, with the captions of `nodes`. */
export function showOrders(nodes = nodesByName) {
  nodesByName = nodes;
  const items = knowledge.nodes.flatMap(({ name, rankings = [], ...others }) => {
    const without = (order) =>
      withOrders(
        name,
        rankings.filter((one) => one !== order),
      );
    const orders = rankings.map((order) => listed(orderInWords(name, order), () => without(order)));
    if (!Object.keys(others).length) return orders;
    // A loaded file may say more than the page can set.
    const words = [
      element("strong", nodes.get(name)?.title ?? name),
      `: ${Object.keys(others).join(", ")}`,
    ];
    const stripped = () =>
      knowledge.nodes.flatMap((one) =>
        one.name !== name ? [one] : orders.length ? [{ name, rankings }] : [],
      );
    return [...orders, listed(words, stripped)];
  });
  fill(byId("orders"), items);
  byId("save-orders").hidden = !items.length;
}

byId("save-orders").addEventListener("click", () => {
  save(
    "knowledge.json",
    new Blob([`${JSON.stringify(knowledge, null, 2)}\n`], { type: "application/json" }),
  );
});
