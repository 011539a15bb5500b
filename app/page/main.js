// Shows the view that the address names. A view is built, and runs its example, when it is first opened.

import { bondView } from "./views/bond.js";
import { firmView } from "./views/firm.js";
import { historyView } from "./views/history.js";
import { optionsView } from "./views/options.js";
import { portfolioView } from "./views/portfolio.js";

const VIEWS = new Map([
  ["#firm", firmView],
  ["#portfolio", portfolioView],
  ["#history", historyView],
  ["#options", optionsView],
  ["#bond", bondView],
]);
const opened = new Map();

function show() {
  const current = VIEWS.has(location.hash) ? location.hash : "#firm";
  if (!opened.has(current)) {
    opened.set(current, document.querySelector("main").appendChild(VIEWS.get(current)()));
  }
  for (const [hash, node] of opened) node.hidden = hash !== current;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === current ? "page" : null;
    if (link.hash === current) document.title = `${link.textContent} · Obligor`;
  }
}

addEventListener("hashchange", show);
// A file that misses its target would otherwise replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
show();
