// Parses, filters and sorts a portfolio's rows away from the page, which is only ever sent one page of them.

const collator = new Intl.Collator("en", { numeric: true });
const isBlank = (value) => value === null || value === "";
let rows = [];
let numeric = new Set();
let selected = { key: null, indices: [] };

const TASKS = {
  /** Keeps the rows, and says which columns they have and which of those hold numbers. */
  async load(blob) {
    rows = JSON.parse(await blob.text());
    const columns = Object.keys(rows[0] ?? {});
    numeric = new Set(columns.filter((name) => rows.every((row) => isBlank(row[name]) || isFinite(row[name]))));
    const warned = rows.reduce((sum, row) => sum + (row.status === "ok" && Boolean(row.message)), 0);
    return { columns, numeric, warned };
  },

  page({ offset, size, ...choice }) {
    const key = JSON.stringify(choice);
    if (key !== selected.key) selected = { key, indices: select(choice) };
    const indices = selected.indices.slice(offset, offset + size);
    const shown = indices.map((index) => ({ number: index + 1, row: rows[index] }));
    return { shown, total: selected.indices.length };
  },

  /** A loss's answer lists every issuer; the page needs the first few. */
  async loss({ blob, issuers }) {
    const answer = JSON.parse(await blob.text());
    return { ...answer, contributions: answer.contributions.slice(0, issuers) };
  },
};

const FILTERS = {
  all: () => true,
  failed: (row) => row.status !== "ok",
  warned: (row) => row.status === "ok" && row.message,
};

function select({ filter, search, searched, sort, descending }) {
  const wanted = search.trim().toLowerCase();
  const matches = (row) => !wanted || searched.some((name) => String(row[name] ?? "").toLowerCase().includes(wanted));
  const indices = [...rows.keys()].filter((index) => FILTERS[filter](rows[index]) && matches(rows[index]));
  if (sort === null) return descending ? indices.reverse() : indices;
  const read = numeric.has(sort) ? Number : String;
  const compare = numeric.has(sort) ? (a, b) => a - b : collator.compare;
  const keys = rows.map((row) => (isBlank(row[sort]) ? null : read(row[sort])));
  const filled = indices.filter((index) => keys[index] !== null);
  filled.sort((a, b) => (descending ? -1 : 1) * compare(keys[a], keys[b]));
  return filled.concat(indices.filter((index) => keys[index] === null));
}

onmessage = async ({ data: [task, argument], ports: [port] }) => {
  try {
    port.postMessage({ answer: await TASKS[task](argument) });
  } catch (error) {
    port.postMessage({ error: error.message });
  }
};
