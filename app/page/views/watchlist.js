// Every stored firm with its signal, and the place where files are added to the store.

import { link, remember } from "../address.js";
import { request } from "../api.js";
import { button, el } from "../dom.js";
import { AS_ON, FINANCIAL, MONEY_UNIT, READING, valuesOf } from "../fields.js";
import * as f from "../format.js";
import { note } from "../parts.js";
import { RowStore } from "../rows.js";
import { exampleFirmsAmong, removeFirms, scoreAll, storeExample, storeFiles } from "../store.js";
import { View } from "../view.js";
import { watchlistResults } from "../watchlist-table.js";
import { SIZE_UNKNOWN } from "../wording.js";

const SCORE = "Score all firms";
const FILE_HINT = "Downloads as they come, or any table with firm, date, equity and liabilities.";
const LOOKBACKS = [7, 30, 90, 180, 365].map((days) => [String(days), `${days} days`]);
const WIDE = [
  ["", "Prices"],
  ["equity", "Market values"],
];
const OF_THE_FIRMS = [MONEY_UNIT, FINANCIAL];
const OF_THE_FILES = [
  { name: "publication_lag_days", label: "Days to publication", placeholder: "0" },
  { name: "wide", label: "A column per firm has", kind: "select", choices: WIDE },
  ...READING,
];
const LIST = [
  AS_ON,
  { name: "lookback_days", label: "Change over", kind: "select", choices: LOOKBACKS, value: "90", parse: Number },
];

export function watchlistView() {
  const files = { name: "file", label: "Prices and balance sheets", kind: "file", multiple: true, hint: FILE_HINT };
  const scoreButton = button(SCORE, () => view.act(storeAndScore), { class: "primary whole" });
  let rows = null;
  let isAllInvented = false;
  const view = new View({
    id: "watchlist",
    title: "Watchlist",
    lead: "Which of your firms are getting worse, and why.",
    groups: [
      { legend: "Add to the store", fields: [files, ...OF_THE_FIRMS], after: scoreButton },
      { legend: "Reading the files", folded: true, fields: OF_THE_FILES },
      { legend: "The list", fields: LIST, after: note("With no date, the latest in the store.") },
    ],
    action: "Show",
    inputs: "Add files, or change the date",
    calculate,
    follow({ date }) {
      const { input } = view.form.field("date");
      if (!date || date === input.value) return false;
      input.value = date;
      return true;
    },
    hasExample: false,
    isExample: () => isAllInvented,
  });
  const then = (change) => () => view.run(async (values, run) => (await change(run), calculate(values, run)));

  async function storeAndScore(values, run) {
    const options = [...OF_THE_FIRMS, ...OF_THE_FILES];
    const store = async () => {
      await storeFiles(values.file, valuesOf(options, values), view, run);
      // What was said of these files must not be applied to the next.
      for (const { name } of [files, ...options]) view.form.field(name).reset();
      await scoreAll(run);
    };
    await run.attempt(null, store());
    // Until a question is answered the firms are half stored, and their scores would mislead.
    return run.question?.asks ? null : calculate(values, run);
  }

  async function calculate(values, run) {
    const query = valuesOf(LIST, values);
    remember("watchlist", { date: query.date });
    const response = await request("watchlist", { query, signal: run.signal });
    rows?.close();
    const own = (rows = new RowStore());
    const { omitted } = await own.ask("load", { blob: await response.blob(), omit: SIZE_UNKNOWN });
    const ids = await own.ask("distinct", "firm_id");
    const invented = await exampleFirmsAmong(ids);
    isAllInvented = ids.length > 0 && invented.length === ids.length;
    if (!ids.length) return welcome(then(storeExample));
    if (omitted) {
      const remedy = "Choose what their money is in, and drop a file of theirs again.";
      run.warn([
        { message: `The size of ${f.counted(omitted, "firm")} is unknown, so the ratings are rough. ${remedy}` },
      ]);
    }
    const { waiting } = await own.ask("count", ["waiting"]);
    const behind = `The stored scores of ${f.counted(waiting, "firm")} are behind their figures.`;
    const mixed = isAllInvented ? "These firms are invented." : "The invented example is still among your firms.";
    const removal =
      invented.length > 0 &&
      el(
        "div.offer",
        mixed,
        button(
          "Remove the example",
          then(() => removeFirms(invented)),
        ),
      );
    return [
      waiting > 0 && el("div.offer", behind, button("Bring them up to date", then(scoreAll))),
      !isAllInvented && removal,
      await watchlistResults(own, query, response.headers.get("X-Date")),
      isAllInvented && removal,
    ];
  }

  view.node.addEventListener("filechosen", async () => {
    view.showInputs(true);
    await view.run((values, run) => {
      run.tell(`Nothing is stored until you press “${SCORE}”.`);
      return calculate(values, run);
    });
    if (!view.node.contains(document.activeElement) || document.activeElement.matches("h1, [type=file]"))
      scoreButton.focus();
  });
  view.form.field("lookback_days").input.addEventListener("change", () => view.run());
  return view;
}

function welcome(loadExample) {
  const tries = [link("a firm", "firm"), ", ", link("a portfolio", "portfolio"), " or ", link("a bond", "bond")];
  return el(
    "div.welcome",
    el("h2", "No firms are stored yet"),
    el("p", `Drop your firms' price and balance-sheet downloads on this page, and press “${SCORE}”.`),
    button("Load the example", loadExample, { class: "primary" }),
    note("It stores 16 invented firms with three years of history. One click removes them."),
    el("p", "Or try ", tries, ", with nothing stored."),
  );
}
