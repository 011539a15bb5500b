// A portfolio's rows as a table to sort, search and page through. The rows themselves stay in a worker.

import { button, el, fill } from "./dom.js";
import * as f from "./format.js";
import { scrolling } from "./parts.js";

const PAGE_ROWS = 25;

export class RowStore {
  #worker = new Worker(new URL("rows-worker.js", import.meta.url));
  #broken = new Promise((resolve) => (this.#worker.onerror = () => resolve({ error: "The table failed to load." })));

  async ask(task, argument) {
    const { port1, port2 } = new MessageChannel();
    const reply = new Promise((resolve) => (port1.onmessage = ({ data }) => resolve(data)));
    this.#worker.postMessage([task, argument], [port2]);
    const { answer, error } = await Promise.race([reply, this.#broken]);
    port1.close();
    if (error) throw new Error(error);
    return answer;
  }

  close() {
    this.#worker.terminate();
  }
}

/**
 * `own` are the user's columns and `outputs` the model's, each as {name, label, format, isNumber}. A failed row has
 * its reason in place of the outputs.
 */
export async function rowTable(store, { own, outputs, failed, warned, tools }) {
  const searched = [...own.map(({ name }) => name), "message"];
  const choice = { filter: "all", search: "", searched, sort: null, descending: false, offset: 0, size: PAGE_ROWS };
  const columns = [{ name: null, label: "Row", isNumber: true }, ...own, ...outputs];
  const body = el("tbody");
  const position = el("span", { role: "status" });
  const turn = (step) => (event) => {
    if (event.target.ariaDisabled !== "true") show({ offset: choice.offset + step });
  };
  const [previous, next] = [button("Previous", turn(-PAGE_ROWS)), button("Next", turn(PAGE_ROWS))];
  const headers = columns.map(({ name, label, isNumber }) => {
    // Figures are wanted largest first, and names in the alphabet's order.
    const sort = () => show({ sort: name, descending: choice.sort === name ? !choice.descending : isNumber && !!name });
    return el("th", { scope: "col", class: isNumber ? "number" : null }, button(label, sort));
  });
  let latest = 0;

  async function show(change) {
    Object.assign(choice, { offset: 0 }, change);
    const asked = ++latest;
    next.ariaDisabled = previous.ariaDisabled = body.ariaBusy = "true";
    const { shown, total } = await store.ask("page", choice);
    if (asked !== latest) return;
    const { offset, sort, descending } = choice;
    fill(body, shown.map((entry) => tableRows(entry, own, outputs)));
    columns.forEach(({ name }, index) => {
      headers[index].ariaSort = name === sort ? (descending ? "descending" : "ascending") : null;
    });
    const range = `${f.count(offset + 1)}–${f.count(offset + shown.length)} of ${f.count(total)}`;
    position.textContent = total ? range : "No rows match";
    previous.ariaDisabled = String(offset === 0);
    next.ariaDisabled = String(offset + PAGE_ROWS >= total);
    body.ariaBusy = "false";
  }

  const search = el("input", { type: "search", placeholder: "Search", "aria-label": "Search the rows" });
  search.addEventListener("input", () => show({ search: search.value }));
  const filter = el(
    "select",
    { "aria-label": "Rows to show", onchange: () => show({ filter: filter.value }) },
    el("option", { value: "all" }, "All rows"),
    el("option", { value: "failed" }, `Failed (${f.count(failed)})`),
    el("option", { value: "warned" }, `With warnings (${f.count(warned)})`),
  );
  await show({});
  return [
    el("div.toolbar", search, filter, el("span.spacer"), tools),
    scrolling("Rows", el("table.rows", el("thead", el("tr", headers)), body)),
    el("div.toolbar", position, el("span.spacer"), previous, next),
  ];
}

function tableRows({ number, row }, own, outputs) {
  const cell = ({ name, format, isNumber }) => {
    const text = format(row[name]);
    return isNumber ? el("td.number", text) : el("td.own", { title: text }, text);
  };
  const start = [el("td.number", f.count(number)), own.map(cell)];
  if (row.status !== "ok") {
    const reason = el("td.reason", { colspan: outputs.length }, el("b", `${f.words(row.status)}: `), row.message);
    return el("tr.failed", start, reason);
  }
  const figures = el("tr", { class: row.message && "warned" }, start, outputs.map(cell));
  const remark = row.message && el("td.reason", { colspan: own.length + outputs.length }, row.message);
  return [figures, remark && el("tr.remark", el("td"), remark)];
}
