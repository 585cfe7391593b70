// A request as a curl command for a POSIX shell.

import { address, apiKey } from "./api.js";
import { byId } from "./dom.js";

const ESCAPES = { "\\": "\\\\", "\n": "\\n", "\t": "\\t" };

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

// A terminal acts on pasted tabs and other controls, so printf writes them instead.
const escaped = (text) =>
  text.replace(
    /[\\\x00-\x1f\x7f]/g,
    (one) => ESCAPES[one] ?? `\\0${one.charCodeAt(0).toString(8).padStart(3, "0")}`,
  );

function command(path, query, table) {
  const key = apiKey() ? ' -H "Authorization: Bearer $CLASSDIST_KEY"' : "";
  const curl = `curl -s ${quoted(address(path, query))}${key}`;
  if (table instanceof File) {
    // In curl's own quotes, a name may hold commas and semicolons.
    return `${curl} -F ${quoted(`file=@"./${table.name.replace(/["\\]/g, "\\$&")}"`)}`;
  }
  return `printf %b ${quoted(escaped(table))} | ${curl} --data-binary @-`;
}

export function showCommand(box, path, query, table) {
  box.querySelector("textarea").value = command(path, query, table);
  box.hidden = false;
  byId("command-hint").textContent = [
    "For sh, bash or zsh.",
    table instanceof File ? "Run it in the file's folder." : "",
    apiKey() ? "Set CLASSDIST_KEY to your API key first." : "",
  ].join(" ");
}

for (const box of document.querySelectorAll(".command")) {
  const [field, button] = box.children;
  const label = button.textContent;
  button.addEventListener("click", async () => {
    let isCopied = true;
    try {
      await navigator.clipboard.writeText(field.value);
    } catch {
      // Plain HTTP has no clipboard interface.
      field.select();
      isCopied = document.execCommand("copy");
    }
    button.textContent = isCopied ? "Copied" : "Press Ctrl+C";
    setTimeout(() => (button.textContent = label), 2000);
  });
}
