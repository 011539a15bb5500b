// What the views share: inputs beside results, one run at a time, and its progress, warnings and errors.

import { isWarmingUp, Problem } from "./api.js";
import { button, el, fill } from "./dom.js";
import { Form } from "./form.js";

const SLOW_MS = 3000;

export class View {
  #running = null;
  #notices = el("div.notices", { "aria-live": "polite" });
  #results = el("div.results");
  #badge = el("span.badge", "Invented example");
  #step = el("span");
  #bar = el("progress", { max: 1, "aria-label": "Progress" });
  #status = el("div.status", el("span", { role: "status" }, this.#step), this.#bar);

  /**
   * `calculate(values, run)` gives the nodes to show. `isExample(values)` says whether they rest on invented data;
   * by default, whether the form is as it opened.
   */
  constructor({ id, title, lead, groups, action = "Calculate", calculate, isExample }) {
    this.form = new Form(id, groups);
    this.calculate = calculate;
    this.isExample = isExample ?? (() => this.form.isExample());
    const reset = button("Reset to example", () => {
      this.form.reset();
      this.run();
    });
    this.form.node.append(el("div.actions", el("button.primary", action), reset));
    this.form.node.addEventListener("submit", async (event) => {
      event.preventDefault();
      await this.run();
      this.form.node.querySelector("[aria-invalid]")?.focus();
    });
    this.#status.append(button("Cancel", () => this.#cancel()));
    const heading = el("div.heading", el("h1", { id: `${id}-title` }, title), this.#badge, this.#status);
    const output = el("div.output", this.#notices, this.#results);
    const top = el("header", heading, el("p.lead", lead));
    this.node = el("section.view", { "data-view": id, "aria-labelledby": `${id}-title` }, top, this.form.node, output);
  }

  /** Results never outlive their inputs: a run that fails or is cancelled leaves none. */
  async run(calculate = this.calculate) {
    this.#running?.abort();
    const { signal } = (this.#running = new AbortController());
    const run = new Run(signal, this.form, (step, share) => signal.aborted || this.#progress(step, share));
    const slow = setTimeout(async () => {
      if (await isWarmingUp()) run.progress("The server is compiling its models, as it does once after installing");
    }, SLOW_MS);
    this.form.clearErrors();
    this.#progress("Calculating");
    this.#results.ariaBusy = "true";
    let nodes = null;
    try {
      const values = this.form.values();
      run.warn(this.form.doubts());
      nodes = await calculate(values, run);
      if (!signal.aborted) this.#badge.hidden = !this.isExample(values);
    } catch (error) {
      if (!signal.aborted) run.fail(error);
    }
    clearTimeout(slow);
    if (!signal.aborted) this.#finish(run.notices(), nodes);
  }

  #cancel() {
    this.#running.abort();
    this.#finish(el("p.notice", "Cancelled."), null);
    this.form.node.querySelector(".primary").focus();
  }

  #progress(step, share) {
    this.#step.textContent = `${step}…`;
    if (share) this.#bar.value = share;
    else this.#bar.removeAttribute("value");
    this.node.classList.add("working");
  }

  #finish(notices, nodes) {
    fill(this.#notices, notices);
    fill(this.#results, nodes ?? el("p.empty", "No results for these inputs."));
    if (!nodes) this.#badge.hidden = true;
    this.#results.ariaBusy = "false";
    this.#running.abort(); // ends whatever the run left in flight
    this.node.classList.remove("working");
  }
}

/** One calculation: its abort signal, and what it has to tell the reader. */
class Run {
  #notices = new Map();

  constructor(signal, form, progress) {
    Object.assign(this, { signal, form, progress });
  }

  /** Takes the API's `warnings`. `source` says which part of the view they concern. */
  warn(warnings, source) {
    for (const { message } of warnings) this.#add("warning", message, source);
  }

  tell(message) {
    this.#add("note", message);
  }

  fail(error, source) {
    if (!(error instanceof Problem)) console.error(error);
    const messages = this.form.showErrors(error.errors ?? []);
    // The detail of a missing column also lists the columns that were found.
    const shown = messages.length && error.code !== "missing_column" ? messages : [error.message];
    for (const message of shown) this.#add("error", message, source);
  }

  /** For a part that the rest can do without: its answer, or null with its error shown. */
  async attempt(source, promise) {
    try {
      return await promise;
    } catch (error) {
      this.signal.throwIfAborted();
      if (error.code === "unauthorized" || error.code === "unreachable") throw error;
      this.fail(error, source);
      return null;
    }
  }

  /** A message that several parts give is shown once. */
  #add(kind, message, source) {
    if (!this.#notices.has(message)) this.#notices.set(message, { kind, sources: new Set() });
    if (source) this.#notices.get(message).sources.add(source);
  }

  notices() {
    return ["error", "warning", "note"].map((wanted) =>
      [...this.#notices]
        .filter(([, { kind }]) => kind === wanted)
        .map(([message, { kind, sources }]) => {
          const from = sources.size > 0 && el("b", `${[...sources].join(", ")}: `);
          return el(`p.notice.${kind}`, el("span.kind", kind), el("span", from, message));
        }),
    );
  }
}
