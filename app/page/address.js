// The part of an address after #: a view, and what it should show, as in #firm?id=LEH&date=2008-08-29.

import { el } from "./dom.js";

export function addressOf(view, wanted = {}) {
  const query = String(new URLSearchParams(Object.entries(wanted).filter(([, value]) => value)));
  return query ? `#${view}?${query}` : `#${view}`;
}

export function readAddress() {
  const [, view, query] = location.hash.match(/^#?([^?]*)(.*)/s);
  return { view, wanted: Object.fromEntries(new URLSearchParams(query)) };
}

export function link(label, view, wanted) {
  return el("a", { href: addressOf(view, wanted) }, label);
}

/** Keeps the address in step with the view on show, so that it can be reloaded or passed on. */
export function remember(view, wanted) {
  if (readAddress().view === view) history.replaceState(null, "", addressOf(view, wanted));
}

/** Opens a view on these files. `why` is shown there. */
export function handOver(view, files, why) {
  dispatchEvent(new CustomEvent("handover", { detail: { view, files, why } }));
}
