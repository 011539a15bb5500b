// Parses, filters and sorts a table's rows away from the page, which is only ever sent one page of them.

const collator = new Intl.Collator("en", { numeric: true });
const isBlank = (value) => value === null || value === "";
let rows = [];
let numeric = new Set();
let selected = { key: null, indices: [] };

const TASKS = {
  /** Keeps the rows, and says which columns they have and which of those hold numbers. `omit` leaves each message. */
  async load({ blob, omit }) {
    rows = JSON.parse(await blob.text());
    const columns = Object.keys(rows[0] ?? {});
    numeric = new Set(columns.filter((name) => rows.every((row) => isBlank(row[name]) || isFinite(row[name]))));
    const omitted = omit ? rows.filter(({ message }) => omit.test(message)) : [];
    for (const row of omitted) row.message = row.message.replace(omit, "") || null;
    return { columns, numeric, omitted: omitted.length, failure: rows.find(FILTERS.failed)?.message };
  },

  count: (filters) => Object.fromEntries(filters.map((name) => [name, rows.filter(FILTERS[name]).length])),

  distinct: (name) => [...new Set(rows.map((row) => row[name]))].filter((value) => !isBlank(value)).sort(),

  page({ offset, size, ...choice }) {
    const key = JSON.stringify(choice);
    if (key !== selected.key) selected = { key, indices: select(choice) };
    const indices = selected.indices.slice(offset, offset + size);
    const shown = indices.map((index) => ({ number: index + 1, row: rows[index] }));
    return { shown, total: selected.indices.length };
  },

  /** A loss's answer lists every issuer. The page needs the first few, or else those that start on the rows `only`. */
  async loss({ blob, issuers, only }) {
    const answer = JSON.parse(await blob.text());
    const all = answer.contributions;
    return { ...answer, contributions: only ? all.filter(({ row }) => only.includes(row)) : all.slice(0, issuers) };
  },
};

// Of the watchlist: a firm that stopped trading years ago is no alert today.
const isCurrent = (row) => row.signal && row.status !== "old_data";

const FILTERS = {
  all: () => true,
  failed: (row) => row.status !== "ok",
  warned: (row) => row.status === "ok" && row.message,
  alert: (row) => isCurrent(row) && row.signal === "alert",
  watch: (row) => isCurrent(row) && row.signal === "watch",
  worse: (row) => isCurrent(row) && (row.notch_change >= 1 || row.pd_physical >= 2 * (row.previous_pd_physical ?? 1)),
  unknown: (row) => !isCurrent(row),
  waiting: (row) => row.status === "stale" || row.status === "not_calibrated",
};

function select({ filter, sector, search, searched, sort, descending }) {
  const wanted = search.trim().toLowerCase();
  const matches = (row) =>
    !wanted ||
    searched.some((name) =>
      String(row[name] ?? "")
        .toLowerCase()
        .includes(wanted),
    );
  const isShown = (row) => FILTERS[filter](row) && (!sector || row.sector === sector) && matches(row);
  const indices = [...rows.keys()].filter((index) => isShown(rows[index]));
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
