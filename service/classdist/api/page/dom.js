// Building the page. Text is only ever added as text.

export const byId = (id) => document.getElementById(id);

export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export function showList(list, texts) {
  list.replaceChildren(...texts.map((text) => element("li", text)));
}

/** The fields of a container that are filled in, by name. */
export function filledFields(container) {
  const values = [...container.querySelectorAll("[name]")].map((field) => [
    field.name,
    field.type === "checkbox" ? field.checked && "true" : field.value.trim(),
  ]);
  return Object.fromEntries(values.filter(([, value]) => value));
}

export function focusField(field) {
  field.closest("details")?.setAttribute("open", "");
  field.focus();
}

export function showProblem(box, error) {
  if (error.name === "AbortError") return;
  box.replaceChildren(element("p", error.needsKey ? "Enter a valid API key." : error.message));
  box.hidden = false;
  if (error.needsKey) focusField(byId("key"));
}

export function formatNumber(value, digits = 4) {
  if (Math.abs(value) >= 1000) return Math.round(value).toLocaleString("en");
  const rounded = Number(value.toPrecision(digits));
  return rounded !== 0 && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

export const counted = (count, one, many = `${one}s`) =>
  `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
