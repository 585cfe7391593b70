// Requests to the service. A table is a File, or text that ends with a line break.

import { byId } from "./dom.js";

const ROOT = new URL("..", import.meta.url);
const MOST_TRIES = 5;

export const apiKey = () => byId("key").value.trim();

export function address(path, query = {}) {
  const url = new URL(path, ROOT);
  url.search = new URLSearchParams(query);
  return url.href;
}

function bodyOf(table) {
  if (!(table instanceof File)) return table;
  const form = new FormData();
  form.append("file", table);
  return form;
}

/** Resolves to a successful response, or throws the service's message. */
export async function request(path, { query, table, method, ...options } = {}) {
  if (/[^ -~]/.test(apiKey())) throw Object.assign(new Error(), { needsKey: true });
  options.method = method ?? (table ? "POST" : "GET");
  options.headers = apiKey() ? { Authorization: `Bearer ${apiKey()}` } : {};
  options.body = bodyOf(table);
  for (let tries = 1; ; tries++) {
    const response = await fetch(address(path, query), options).catch((error) => {
      if (error.name === "AbortError") throw error;
      // A browser refuses to send a file that was saved again after it was chosen.
      const other = table instanceof File ? ", or the file has changed and must be chosen again" : "";
      throw new Error(`The service cannot be reached${other}.`);
    });
    if (response.ok) return response;
    // A request that was refused as too many has not been started.
    if (response.status !== 429 || tries === MOST_TRIES) throw await refusal(response);
    const seconds = Number(response.headers.get("Retry-After")) || 1;
    await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
  }
}

async function refusal(response) {
  const problem = await response.json().catch(() => ({}));
  const error = new Error(problem.detail ?? `The service answered with status ${response.status}.`);
  return Object.assign(error, { needsKey: response.status === 401 });
}
