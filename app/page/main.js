// Shows the view that the address names. A view is built when it is first opened.

import { addressOf, handOver, readAddress } from "./address.js";
import { bondView } from "./views/bond.js";
import { cdsView } from "./views/cds.js";
import { firmView } from "./views/firm.js";
import { historyView } from "./views/history.js";
import { optionsView } from "./views/options.js";
import { portfolioView } from "./views/portfolio.js";
import { watchlistView } from "./views/watchlist.js";

const HOME = "watchlist";
const VIEWS = new Map([
  [HOME, watchlistView],
  ["firm", firmView],
  ["portfolio", portfolioView],
  ["bond", bondView],
  ["cds", cdsView],
  ["options", optionsView],
  ["history", historyView],
]);
const opened = new Map();
let current = null;

function show(name) {
  if (!opened.has(name)) {
    opened.set(name, VIEWS.get(name)());
    document.querySelector("main").append(opened.get(name).node);
  }
  const hadFocus = opened.get(current)?.node.contains(document.activeElement);
  for (const [other, view] of opened) view.node.hidden = other !== name;
  // The link that led here is now hidden, and the keyboard would start again from the top.
  if (hadFocus && name !== current) opened.get(name).node.querySelector("h1").focus();
  current = name;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === addressOf(name) ? "page" : null;
    if (link.ariaCurrent) document.title = `${link.textContent} · Obligor`;
  }
  return opened.get(name);
}

function follow() {
  const { view, wanted } = readAddress();
  show(VIEWS.has(view) ? view : HOME).open(wanted);
}

addEventListener("hashchange", follow);
addEventListener("handover", ({ detail: { view, files, why } }) => {
  if (view !== current) history.pushState(null, "", addressOf(view));
  show(view).take(files, why);
});
// A file may be dropped anywhere. A view that takes none passes it to the watchlist.
addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  if (event.defaultPrevented || !event.dataTransfer.files.length) return;
  event.preventDefault();
  handOver(opened.get(current).form.field("file") ? current : HOME, [...event.dataTransfer.files]);
});
follow();
