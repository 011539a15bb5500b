// Tells from a file's headers which view it belongs in. It is asked only once a view has failed to read the file.

import { handOver, link } from "./address.js";
import { button, el } from "./dom.js";

const DATE = /^(date|datadate|datetime|day|asofdate|observationdate|(dly|mth)caldt)$/;
const EXPOSURE = /^(exposure|ead$)/;

// The first that fits. `has` takes patterns for headers in lower case, without spaces or punctuation.
const KINDS = [
  { view: "options", what: "an option chain", fits: (has) => has(/^strike/) },
  { view: "portfolio", what: "a portfolio", fits: (has) => has(EXPOSURE) },
  { view: "cds", what: "CDS quotes", byHand: true, fits: (has) => has(/^(upfront|quotedspread|runningcoupon|tenor$)/) },
  { view: "bond", what: "bond quotes", byHand: true, fits: (has) => has(/^coupon/) && has(/^maturity/) },
  { what: "interest rates", fits: (has) => has(DATE) && has(/^(dgs\d|dtb\d|sofr$|\d+(mo|yr)$)/) },
  { view: "watchlist", what: "share prices", fits: (has) => has(/^(adjclose|close|closelast|pxlast|prc)$/) },
  { view: "watchlist", what: "a balance sheet", fits: (has) => has(/^(total|ordinaryshares|net)/) && has(/^\d+$/) },
  { view: "watchlist", what: "firms' figures over time", fits: (has) => has(DATE) },
  { view: "portfolio", or: "watchlist", what: "a list of firms", fits: (has) => has(/^(equity|marketcap)/) },
];

const kept = new WeakSet();

/** A `Misplaced` if these headers are of a file for another view than `here`. */
export function misplaced(file, headers, here) {
  const folded = headers.map((header) => header.toLowerCase().replace(/[^a-z0-9]/g, ""));
  const kind = KINDS.find(({ fits }) => fits((pattern) => folded.some((header) => pattern.test(header))));
  return kind && ![kind.view, kind.or].includes(here) && !kept.has(file) ? new Misplaced(file, kind) : null;
}

export class Misplaced extends Error {
  constructor(file, kind) {
    super(`${file.name} looks like ${kind.what}`);
    Object.assign(this, { file, kind });
  }

  /** Sends the file on. What stays behind says so, and can undo a wrong guess. */
  prompt(view) {
    const { file, kind, message } = this;
    const there = link(document.querySelector(`nav a[href="#${kind.view}"]`)?.textContent, kind.view);
    let outcome = [", so it was opened in ", there, "."];
    if (!kind.view) outcome = ". The page reads no such file: type the rate where a view asks for it.";
    else if (kind.byHand) outcome = [". Enter one in ", there, "; the API takes a whole file."];
    else handOver(kind.view, [file], `${message}, so it was opened here.`);
    view.form.field("file").remove(file);
    const keep = button("Use it here anyway", () => {
      kept.add(file);
      view.take([file]);
    });
    return el("div.offer", el("span", message, outcome), keep);
  }
}
