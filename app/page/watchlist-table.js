// The watchlist's counts and its rows.

import { link } from "./address.js";
import { el } from "./dom.js";
import * as f from "./format.js";
import { card, figures, note } from "./parts.js";
import { downloads, rowTable } from "./rows.js";
import { inPageWords } from "./wording.js";

const FILTERS = [
  ["all", "All firms"],
  ["worse", "Getting worse"],
  ["alert", "On alert"],
  ["watch", "On watch"],
  ["unknown", "Old or no data"],
];
const ORDER = { worse: { sort: "notch_change", descending: true } };
const STATES = { old_data: "old data", stale: "stale" };

/** `query` is the call that gave the rows, and `day` the list's date. */
export async function watchlistResults(rows, query, day) {
  const counts = await rows.ask(
    "count",
    FILTERS.map(([name]) => name),
  );
  const { tools, fault } = downloads("watchlist", query, `watchlist-${day}`);
  const table = await rowTable(rows, {
    label: "Watchlist",
    columns: columns(query.date),
    remark,
    tone: ({ status, signal }) => (status === "old_data" || !signal ? "unknown" : null),
    searched: ["firm_id", "name", "sector"],
    filters: FILTERS,
    order: ORDER,
    sectors: await rows.ask("distinct", "sector"),
    tools,
  });
  const key = note(
    "PD is the default probability within a year. Notches is the change in the implied rating, where more is worse. " +
      "Peers is the share of the sector that is safer. A gap is the market's spread less the fair one.",
  );
  return [
    figures(
      [
        "Getting worse",
        f.count(counts.worse),
        `a notch down or twice the PD in ${f.counted(query.lookback_days, "day")}`,
      ],
      ["On alert", f.count(counts.alert), "a high default probability"],
      ["On watch", f.count(counts.watch), "a raised one, or a change for the worse"],
      ["Old or no data", f.count(counts.unknown), `of ${f.counted(counts.all, "firm")}`],
    ),
    card(`Firms on ${day}, the worst first`, table, fault, key),
  ];
}

function columns(date) {
  const under = (main, lesser) => [main, lesser && el("small", lesser)];
  const was = (before, now) => under(now, before !== "–" && before !== now && `was ${before}`);
  const number = (label, sort, show, isMinor) => ({ label, sort, show, isMinor, isNumber: true });
  const firm = ({ firm_id, name, sector }) => under(link(name ?? firm_id, "firm", { id: firm_id, date }), sector);
  const share = (value) => (value === null ? "–" : `${f.count(100 * value)}%`);
  return [
    { label: "Firm", sort: "firm_id", show: firm },
    { label: "Signal", sort: null, show: signal },
    number("Implied rating", "rating_notch", (row) =>
      was(f.text(row.previous_implied_rating), f.text(row.implied_rating)),
    ),
    number("Notches", "notch_change", notches, true),
    number("PD", "pd_physical", (row) => was(f.probability(row.previous_pd_physical), f.probability(row.pd_physical))),
    number("Peers", "peer_percentile", (row) => share(row.peer_percentile), true),
    number("Agency", "rating_gap", (row) => under(f.text(row.rating), againstAgency(row.rating_gap)), true),
    number("Bond gap", "spread_gap_bp", (row) => f.signed(f.bp)(row.spread_gap_bp), true),
    number("CDS gap", "cds_gap_bp", (row) => f.signed(f.bp)(row.cds_gap_bp), true),
  ];
}

function signal({ signal: level, status }) {
  const pill = el(`span.signal.${level ?? "none"}`, level ?? "no score");
  return [pill, level && STATES[status] && el("small", STATES[status])];
}

function notches({ notch_change: change }) {
  return el(change >= 1 ? "b.worse" : change <= -1 ? "b.better" : "span", f.notches(change));
}

function againstAgency(gap) {
  const whole = Math.round(Math.abs(gap));
  return whole > 0 && `implied ${whole} ${gap > 0 ? "worse" : "better"}`;
}

/** A stable firm needs no reason. Its score's own warnings are still shown. */
function remark({ signal: level, status, reason, message }) {
  const why = (level !== "stable" || status === "old_data") && inPageWords(reason);
  const caution = status === "ok" && message && el("span.caution", " ", inPageWords(message));
  return (why || caution) && [why, caution];
}
