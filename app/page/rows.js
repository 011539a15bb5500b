// Rows as a table to sort, search and page through. The rows themselves stay in a worker.

import { request } from "./api.js";
import { button, el, fill } from "./dom.js";
import * as f from "./format.js";
import { scrolling } from "./parts.js";

const PAGE_ROWS = 25;
const DOWNLOADS = { csv: "text/csv", xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet" };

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
 * A column is {label, sort, show(row, number), isNumber, isMinor}: `sort` names the field that orders it, and a minor
 * column is left out on a phone. `remark(row)` is a line below a row, and `tone(row)` the class of both. `filters` are
 * the worker's, as [name, label]. `order` says how a filter sorts the rows when it is chosen.
 */
export async function rowTable(store, { label, columns, remark, tone, searched, filters, order = {}, sectors, tools }) {
  const choice = { filter: "all", search: "", searched, sort: null, descending: false, offset: 0, size: PAGE_ROWS };
  const body = el("tbody");
  const position = el("span", { role: "status" });
  const turn = (step) => (event) => {
    if (event.target.ariaDisabled !== "true") show({ offset: choice.offset + step });
  };
  const [previous, next] = [button("Previous", turn(-PAGE_ROWS)), button("Next", turn(PAGE_ROWS))];
  const headers = columns.map((column) => {
    const { sort, isNumber } = column;
    // Figures are wanted largest first, and names in the alphabet's order.
    const sortBy = () => show({ sort, descending: choice.sort === sort ? !choice.descending : isNumber && !!sort });
    return el("th", { scope: "col", class: classOf(column) }, button(column.label, sortBy));
  });
  let latest = 0;

  async function show(change) {
    Object.assign(choice, { offset: 0 }, change);
    const asked = ++latest;
    next.ariaDisabled = previous.ariaDisabled = body.ariaBusy = "true";
    const { shown, total } = await store.ask("page", choice);
    if (asked !== latest) return;
    const { offset, sort, descending } = choice;
    fill(
      body,
      shown.map((entry) => tableRows(entry, columns, remark(entry.row), tone(entry.row))),
    );
    columns.forEach((column, index) => {
      headers[index].ariaSort = column.sort === sort ? (descending ? "descending" : "ascending") : null;
    });
    const range = `${f.count(offset + 1)}–${f.count(offset + shown.length)} of ${f.count(total)}`;
    position.textContent = total ? range : "No rows match";
    previous.ariaDisabled = String(offset === 0);
    next.ariaDisabled = String(offset + PAGE_ROWS >= total);
    body.ariaBusy = "false";
  }

  const search = el("input", { type: "search", placeholder: "Search", "aria-label": "Search the rows" });
  search.addEventListener("input", () => show({ search: search.value }));
  const list = (name, choices, choose) => {
    const options = choices.map(([value, text]) => el("option", { value }, text));
    return el("select", { "aria-label": name, onchange: ({ target }) => show(choose(target.value)) }, options);
  };
  const counts = await store.ask(
    "count",
    filters.map(([name]) => name),
  );
  const counted = filters.map(([name, text]) => [name, `${text} (${f.count(counts[name])})`]);
  const lists = [
    list("Rows to show", counted, (filter) => ({ filter, ...order[filter] })),
    sectors?.length > 1 &&
      list("Sector", [["", "All sectors"], ...sectors.map((s) => [s, s])], (sector) => ({ sector })),
  ];
  await show({});
  return [
    el("div.toolbar", search, lists),
    scrolling(label, el("table.rows", el("thead", el("tr", headers)), body)),
    el("div.toolbar", previous, next, position, el("span.spacer"), el("span.toolbar", tools)),
  ];
}

function classOf({ isNumber, isMinor }) {
  return `${isNumber ? "number" : "text"}${isMinor ? " minor" : ""}`;
}

function tableRows({ number, row }, columns, remark, tone) {
  const cells = columns.map((column) => el("td", { class: classOf(column) }, column.show(row, number)));
  if (!remark) return el("tr", { class: tone }, cells);
  const below = el("tr.remark", { class: tone }, el("td.reason", { colspan: columns.length }, remark));
  return [el("tr.remarked", { class: tone }, cells), below];
}

/** Buttons that save `path` as a file called `name`, and the place for their error. A link could not carry the key. */
export function downloads(path, query, name) {
  const fault = el("p.field-error", { role: "alert" });
  const save =
    (suffix) =>
    async ({ target }) => {
      if (target.ariaDisabled) return;
      target.ariaDisabled = "true";
      fault.textContent = "";
      try {
        const response = await request(path, { query, accept: DOWNLOADS[suffix] });
        const href = URL.createObjectURL(await response.blob());
        el("a", { href, download: `${name}.${suffix}` }).click();
        setTimeout(() => URL.revokeObjectURL(href), 60_000);
      } catch (error) {
        fault.textContent = error.message;
      }
      target.ariaDisabled = null;
    };
  return { tools: [button("Download CSV", save("csv")), button("Download xlsx", save("xlsx"))], fault };
}
