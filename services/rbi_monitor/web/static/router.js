// The view and its filters live in the address, so that any of them can be bookmarked or sent on.
import { shared } from "./ui.js";

function decode(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function parse() {
  const [, view, name, query] = /^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/s.exec(location.hash);
  return { view, name: decode(name), query: Object.fromEntries(new URLSearchParams(query)) };
}

export const route = shared(parse());
addEventListener("hashchange", () => route.set(parse()));

export const componentLink = (name) => `#/component/${encodeURIComponent(name)}`;
export const mailLink = (id) => `#/emails/${encodeURIComponent(id)}`;

/** Changes some of the query, without a new step in the browser's history. */
export function setQuery(changes) {
  const kept = Object.entries({ ...route.get().query, ...changes }).filter(([, value]) => value);
  const query = new URLSearchParams(kept).toString();
  history.replaceState(null, "", `${location.hash.split("?")[0] || "#/"}${query && "?"}${query}`);
  route.set(parse());
}

export const offsetOf = (query) => Math.max(Number.parseInt(query.offset, 10) || 0, 0);
export const setOffset = (offset) => setQuery({ offset });
