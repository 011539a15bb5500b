// A searchable list of the stored firms, as two fields of a form.

import { call } from "./api.js";
import * as f from "./format.js";
import { note } from "./parts.js";

const LISTED_FIRMS = 200;

export class FirmList {
  #firms = [];
  #listings = 0;
  count = note();

  /** `first` are the choices that stand before the firms, as [value, label]. */
  constructor(label, first) {
    this.first = first;
    this.fields = [
      { name: "q", label: "Search", kind: "text", wide: true, placeholder: "A stored firm's id or name" },
      { name: "firm_id", label, kind: "select", wide: true, choices: first },
    ];
  }

  attach(form) {
    [this.search, this.choice] = this.fields.map(({ name }) => form.field(name));
    const refresh = () => this.refresh().catch((error) => (this.count.textContent = error.message));
    this.search.input.addEventListener("input", refresh);
    addEventListener("storechanged", refresh);
  }

  /** The stored firm that is chosen, if one is. */
  chosen() {
    return this.#firms.find(({ firm_id }) => firm_id === this.choice.read());
  }

  /** Chooses a firm that need not have been listed. */
  choose(firm_id) {
    if (!this.#firms.some((firm) => firm.firm_id === firm_id)) this.#offer([{ firm_id }, ...this.#firms]);
    this.choice.input.value = firm_id;
  }

  async refresh() {
    const asked = ++this.#listings;
    const page = await call("firms", { query: { q: this.search.read(), limit: LISTED_FIRMS } });
    if (asked !== this.#listings) return;
    // The firm on show stays in the list, whatever the search.
    const shown = this.chosen();
    const isListed = !shown || page.firms.some(({ firm_id }) => firm_id === shown.firm_id);
    this.#offer(isListed ? page.firms : [shown, ...page.firms]);
    const more = page.total > LISTED_FIRMS ? ` Search for those past the first ${LISTED_FIRMS}.` : "";
    this.count.textContent = `${f.counted(page.total, "stored firm")}${this.search.read() ? " found" : ""}.${more}`;
    this.search.node.hidden = !page.total && !this.search.read();
  }

  #offer(firms) {
    this.#firms = firms;
    const named = firms.map(({ firm_id, name }) => [firm_id, name ? `${name} · ${firm_id}` : firm_id]);
    this.choice.offer([...this.first, ...named]);
  }
}
