// The pieces that results are laid out in.

import { el } from "./dom.js";

export function card(title, ...content) {
  return el("section.card", el("h2", title), content);
}

export function halves(...cards) {
  return el("div.halves", cards);
}

export function thirds(...cards) {
  return el("div.thirds", cards);
}

/** The start of a lesser part of the results. */
export function section(title, ...lead) {
  return el("div.section", el("h2", title), el("p.lead", lead));
}

export function note(...content) {
  return el("p.hint", content);
}

/** Headline figures, each as [label, value, remark]. */
export function figures(...entries) {
  const figure = ([label, value, remark]) => el("div", el("dt", label), el("dd", el("b", value), el("small", remark)));
  return el("dl.figures", entries.filter(Boolean).map(figure));
}

/** A small table whose first column names its rows. */
export function grid(label, headers, rows) {
  const head = el(
    "tr",
    headers.map((header) => el("th", { scope: "col" }, header)),
  );
  const cell = (content) => el("td", content);
  const body = rows.map(([name, ...cells]) => el("tr", el("th", { scope: "row" }, name), cells.map(cell)));
  return scrolling(label, el("table.grid", el("thead", head), el("tbody", body)));
}

/** A table with a column for each item, and a row for each [label, item => text]. */
export function sideBySide(label, items, rows) {
  const cells = rows.map(([name, show]) => [name, ...items.map(([, item]) => show(item))]);
  return grid(label, ["", ...items.map(([name]) => name)], cells);
}

export function scrolling(label, table) {
  table.ariaLabel = label;
  return el("div.scroll", table);
}
