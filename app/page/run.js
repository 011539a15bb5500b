// One calculation: its abort signal, and what it has to tell or ask the reader.

import { Problem } from "./api.js";
import { el } from "./dom.js";
import { inPageWords } from "./wording.js";

export class Run {
  #notices = new Map();
  question = null;

  constructor(signal, form, progress) {
    Object.assign(this, { signal, form, progress });
  }

  /** Takes the API's `warnings`. `source` says which part of the view they concern. */
  warn(warnings, source) {
    for (const { message } of warnings) this.#add("warning", inPageWords(message), source);
  }

  tell(message) {
    this.#add("note", message);
  }

  /** An error that has a `prompt` is put to the reader as a question. Only the first is. */
  fail(error, source = error.source) {
    if (error.prompt) return void (this.question ??= error);
    if (!(error instanceof Problem)) console.error(error);
    const messages = this.form.showErrors(error.errors ?? []);
    // The detail of a missing column also lists the columns that were found.
    const shown = messages.length && error.code !== "missing_column" ? messages : [inPageWords(error.message)];
    for (const message of shown) this.#add("error", message, source);
  }

  /** For a part that the rest can do without: its answer, or null with its error shown. */
  async attempt(source, promise) {
    try {
      return await promise;
    } catch (error) {
      this.signal.throwIfAborted();
      if (error.code === "unauthorized" || error.code === "unreachable") throw error;
      this.fail(error, source ?? undefined);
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
