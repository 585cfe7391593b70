// The options for reading a table, and the account of how it was read.

import { byId, counted, element, filledFields, focusField, showList } from "./dom.js";

const options = byId("reading-options");
const fields = [...options.querySelectorAll("[name]")];

export const readingOptions = () => filledFields(options);

function countOptions() {
  const count = Object.keys(readingOptions()).length;
  Object.assign(byId("reading-count"), { hidden: !count, textContent: `${count} set` });
}

options.addEventListener("input", countOptions);

/** What settled one table could silently misread the next. */
export function resetReadingOptions() {
  for (const field of fields) field.value = "";
  countOptions();
}

/** Buttons for the reading options that `message` suggests, as in "Set decimal=comma". */
export function remedies(message, retry) {
  const buttons = new Map();
  for (const [suggestion, name, value] of message.matchAll(/\b([a-z_]+)=(\w*)/g)) {
    const field = fields.find((one) => one.name === name);
    if (!field) continue;
    const isChoice = [...(field.options ?? [])].some((one) => value && one.value === value);
    // A column's or a sheet's name is only an example; the user must choose.
    const isSettled = isChoice || name === "skip_lines";
    const text = isSettled ? suggestion : `Set ${name}…`;
    const button = Object.assign(element("button", text), { type: "button" });
    button.addEventListener("click", () => {
      if (!isSettled) return focusField(field);
      field.value = value;
      countOptions();
      retry();
    });
    buttons.set(text, button);
  }
  return Object.assign(element("div", ...buttons.values()), { className: "row" });
}

export function showReading(reading) {
  const box = byId("reading");
  box.hidden = !reading;
  if (!reading) return;
  const { column, label_column: labels, delimiter, left_out: leftOut } = reading;
  const facts = [
    reading.sheet && `sheet “${reading.sheet}”`,
    column && `${reading.tally ? "counted the values of" : "frequencies in"} column “${column}”`,
    labels && `labels in “${labels}”`,
    reading.header_line ? `header on line ${reading.header_line}` : "no header",
    delimiter && delimiter !== "none" && `${delimiter}-separated`,
    reading.decimal && `decimal ${reading.decimal}`,
    reading.unit && `in ${reading.unit}`,
    reading.encoding,
  ].filter(Boolean);
  const unlisted = reading.left_out_count - leftOut.length;
  const details = element("ul");
  showList(details, [
    ...reading.notes,
    ...leftOut.map((one) => `Left out line ${one.line} (${one.reason}): ${one.text}`),
    ...(unlisted ? [`Left out ${counted(unlisted, "more line")}.`] : []),
  ]);
  const summary = `Read ${counted(reading.rows, "row")}: ${facts.join(", ")}.`;
  box.replaceChildren(element("p", summary), details);
}
