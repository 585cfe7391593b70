// The dialog that sets the order of a node's states, for some of its parents' states.

import { showProblem } from "../common/advice.js";
import { byId, element, fill, onSubmit, select, withAttributes } from "../common/dom.js";
import { orderAt, setOrder } from "./knowledge.js";
import { OrderList, typedShare } from "./order.js";

// Of more states than this, few people know the whole order.
const FEW_STATES = 6;
const dialog = byId("order-dialog");
const problem = byId("order-problem");
const order = new OrderList(byId("dialog-order"));
let edited;

const isBusy = () => dialog.hasAttribute("aria-busy");

/** A select for each parent of `node`, which keeps the Map `given` up to date. */
export function parentChoices(node, given, changed = () => {}) {
  return node.parents.map((parent) => {
    const states = parent.states.map((state) => [state, parent.stateTitle(state)]);
    const choice = select([["", "any"], ...states], given.get(parent.name));
    choice.addEventListener("change", () => {
      if (choice.value) given.set(parent.name, choice.value);
      else given.delete(parent.name);
      changed();
    });
    return element("label", parent.title, choice);
  });
}

function stateRow(node, state, isImpossible) {
  const title = node.stateTitle(state);
  const never = withAttributes(element("input"), {
    type: "checkbox",
    "aria-label": `${title} is impossible`,
  });
  never.checked = isImpossible;
  const row = order.row(
    () => title,
    element("span.name", title),
    element("label.never", never, "never"),
  );
  row.dataset.state = state;
  return row;
}

/** The states start in the order that was set before, or else in that of the file's `column`. */
export function editOrder(node, given, column) {
  const existing = orderAt(node.name, given);
  edited = { node, given, existing };
  const ranked = existing?.ranking?.flat() ?? [];
  const before = new Map(
    node.states.map((state, index) => [state, node.answer.cpd_before?.[index][column] ?? 0]),
  );
  const states = [
    ...new Set([...ranked, ...node.states.toSorted((a, b) => before.get(b) - before.get(a))]),
  ];
  const isFew = states.length <= FEW_STATES;
  const known = existing ? ranked.length : isFew ? "all" : 1;
  order.setRows(
    states.map((state) => stateRow(node, state, existing?.impossible?.includes(state))),
    known,
  );
  byId("order-title").textContent = `The order of the states of ${node.title}`;
  fill(byId("order-given"), parentChoices(node, given));
  byId("order-when").hidden = !node.parents.length;
  byId("order-share").value = existing?.top_share
    ? Number((100 * existing.top_share).toPrecision(12))
    : "";
  byId("remove-order").hidden = !existing;
  problem.hidden = true;
  dialog.showModal();
}

function typedOrder() {
  const isImpossible = (row) => row.querySelector("input").checked;
  const statesOf = (rows) => (rows.length ? rows.map((row) => row.dataset.state) : undefined);
  const impossible = statesOf(order.rows.filter(isImpossible));
  const ranking = statesOf(order.rankedRows.filter((row) => !isImpossible(row)));
  const share = typedShare(
    byId("order-share"),
    order.rows.length - (impossible?.length ?? 0),
    ranking,
  );
  if (!ranking && !impossible)
    throw new Error("Put at least one state first, or mark one as never occurring.");
  return { given: Object.fromEntries(edited.given), ranking, top_share: share, impossible };
}

async function finish(makeOrder) {
  if (isBusy()) return;
  const { node, given, existing } = edited;
  dialog.setAttribute("aria-busy", "true");
  try {
    const made = makeOrder();
    await setOrder(node.name, made, [existing, made && orderAt(node.name, given)]);
    dialog.close();
    byId("table-title").focus({ preventScroll: true }); // the button that opened it was redrawn
  } catch (error) {
    showProblem(problem, error);
    problem.scrollIntoView({ block: "nearest" });
  }
  dialog.removeAttribute("aria-busy");
}

onSubmit(byId("order-form"), () => finish(typedOrder));
byId("remove-order").addEventListener("click", () => finish(() => null));
// An order that is on its way can no longer be called back.
byId("cancel-order").addEventListener("click", () => isBusy() || dialog.close());
dialog.addEventListener("cancel", (event) => isBusy() && event.preventDefault());
