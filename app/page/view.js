// What the views share: inputs beside results, one run at a time, and its progress, warnings and errors.

import { isWarmingUp } from "./api.js";
import { button, el, fill } from "./dom.js";
import { Form } from "./form.js";
import { Run } from "./run.js";

const SLOW_MS = 3000;

export class View {
  #running = null;
  #arrival = null;
  #notices = el("div.notices", { "aria-live": "polite" });
  #results = el("div.results");
  #output = el("div.output", this.#notices, this.#results);
  #badge = el("span.badge", { hidden: true }, "Invented example");
  #step = el("span");
  #bar = el("progress", { max: 1, "aria-label": "Progress" });
  #status = el("div.status", el("span", { role: "status" }, this.#step), this.#bar);
  #toggle;

  /**
   * `calculate(values, run)` gives the nodes to show, after `prepare(run)` has filled in any fields. `follow(wanted)`
   * sets the fields that an address names, and says whether there were any. `isExample(values)` says whether the
   * results rest on invented data; by default, whether the form is as it opened.
   */
  constructor({ id, title, lead, groups, action = "Calculate", inputs = "Change the inputs", ...behaviour }) {
    const { calculate, prepare, follow, isExample, hasExample = true } = behaviour;
    Object.assign(this, { id, calculate, prepare, follow, form: new Form(id, groups) });
    this.isExample = isExample ?? (() => this.form.isExample());
    const reset = button("Reset to example", () => {
      this.form.reset();
      this.form.node.dispatchEvent(new Event("cleared"));
      this.run();
    });
    const submit = el("button", { type: "submit", class: hasExample && "primary" }, action);
    this.form.node.append(el("div.actions", submit, hasExample && reset));
    this.form.node.addEventListener("submit", (event) => {
      event.preventDefault();
      this.act();
    });
    this.#status.append(button("Cancel", () => this.#cancel()));
    // On a narrow screen the results come first, and the form opens above them.
    this.#toggle = button(inputs, () => this.showInputs(this.#toggle.ariaExpanded !== "true"), { class: "toggle" });
    this.showInputs(false);
    const heading = el("div.heading", el("h1", { id: `${id}-title`, tabindex: -1 }, title), this.#badge, this.#status);
    const parts = [el("header", heading, el("p.lead", lead)), this.#toggle, this.form.node, this.#output];
    this.node = el("section.view", { "data-view": id, "aria-labelledby": `${id}-title` }, parts);
  }

  open(wanted) {
    if (this.follow?.(wanted) || !this.#running) this.run();
  }

  /** Files from elsewhere on the page. `why` is told with the next results. */
  take(files, why) {
    this.#arrival = why;
    this.form.field("file").choose(files);
  }

  showInputs(isOpen) {
    this.#toggle.ariaExpanded = String(isOpen);
  }

  /** A run that the reader asked for, which ends at the field at fault or else at the results. */
  async act(calculate) {
    await this.run(calculate);
    const invalid = this.form.node.querySelector("[aria-invalid]");
    if (invalid) invalid.focus();
    else if (this.#toggle.checkVisibility()) this.#output.scrollIntoView();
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
    if (this.#arrival) run.tell(this.#arrival);
    this.#arrival = null;
    let nodes = null;
    try {
      await this.prepare?.(run);
      signal.throwIfAborted();
      const values = this.form.values();
      run.warn(this.form.doubts());
      nodes = await calculate(values, run);
      if (!signal.aborted) this.#badge.hidden = !this.isExample(values);
    } catch (error) {
      if (!signal.aborted) run.fail(error);
    }
    clearTimeout(slow);
    if (signal.aborted) return;
    const prompt = run.question?.prompt(this, () => this.act(calculate));
    this.#finish([prompt, run.notices()], nodes, Boolean(prompt));
    if (this.form.node.querySelector("[aria-invalid]")) this.showInputs(true);
    prompt?.querySelector("select, input, .primary")?.focus();
  }

  #cancel() {
    this.#running.abort();
    this.#finish(el("p.notice", "Cancelled."), null);
    this.form.node.querySelector("[type=submit]").focus();
  }

  #progress(step, share) {
    this.#step.textContent = `${step}…`;
    if (share) this.#bar.value = share;
    else this.#bar.removeAttribute("value");
    this.node.classList.add("working");
  }

  #finish(notices, nodes, isAsking) {
    fill(this.#notices, notices);
    fill(this.#results, nodes ?? (!isAsking && el("p.empty", "No results for these inputs.")));
    if (!nodes) this.#badge.hidden = true;
    this.#results.ariaBusy = "false";
    this.#running.abort(); // ends whatever the run left in flight
    this.node.classList.remove("working");
  }
}
