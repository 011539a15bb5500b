// Calls to the public API. Addresses are relative, so the page also works below a proxy's prefix.

import { askForKey, currentKey } from "./key.js";

/** A problem document of the API's, or the page's own in that shape. */
export class Problem extends Error {
  constructor({ detail, code = null, errors = [] }) {
    super(detail);
    Object.assign(this, { code, errors });
  }
}

/** The response to a call below /v1. A file is sent as it is, and any other body as JSON. */
export async function request(path, { query = {}, body, method = body ? "POST" : "GET", accept, signal } = {}) {
  const given = Object.entries(query).filter(([, value]) => (value ?? null) !== null);
  const options = new URLSearchParams(given.map(([name, v]) => [name, typeof v === "object" ? JSON.stringify(v) : v]));
  const isFile = body instanceof Blob;
  const headers = { Accept: accept ?? "application/json" };
  // A browser guesses a file's type from its name. The server does better from its content.
  if (body) headers["Content-Type"] = isFile ? "application/octet-stream" : "application/json";
  for (;;) {
    const key = currentKey();
    if (key) headers.Authorization = `Bearer ${key}`;
    const sending = { method, headers, signal, body: isFile ? body : JSON.stringify(body) };
    const response = await fetch(`v1/${path}?${options}`, sending).catch((error) => {
      if (signal?.aborted) throw error;
      const orFile = body instanceof File ? " If the file has changed since you chose it, choose it again." : "";
      throw new Problem({ code: "unreachable", detail: `The server could not be reached.${orFile}` });
    });
    if (response.ok) return response;
    if (response.status !== 401 || !(await askForKey(key))) throw await problemOf(response);
  }
}

export async function call(path, options) {
  return (await request(path, options)).json();
}

/** Runs an operation as a job, and gives the job once it is done. Aborting `signal` cancels it on the server. */
export async function runJob(name, { query, body, signal, onProgress }) {
  // Not abortable: a job that has been accepted can be cancelled only by its id.
  let job = await call(`jobs/${name}`, { query, body, method: "POST" });
  try {
    for (let pause = 50; job.status === "queued" || job.status === "running"; pause = Math.min(1.5 * pause, 500)) {
      signal.throwIfAborted();
      onProgress(job);
      await new Promise((resolve) => setTimeout(resolve, pause));
      job = await call(`jobs/${job.id}`, { signal });
    }
  } catch (error) {
    if (signal.aborted) await request(`jobs/${job.id}`, { method: "DELETE" });
    throw error;
  }
  if (job.status !== "done") throw new Problem(job.error ?? { detail: "The job was cancelled." });
  return job;
}

export function firmPath(firm_id) {
  return `firms/${encodeURIComponent(firm_id)}`;
}

/** Turns a call's errors to the form's own fields, where `names` gives those other names than the API's. */
export function withFields(names, promise) {
  return promise.catch((error) => {
    for (const fault of error.errors?.filter(({ field }) => Object.hasOwn(names, field)) ?? []) {
      fault.message = fault.message.replace(fault.field, names[fault.field]);
      fault.field = names[fault.field];
    }
    throw error;
  });
}

export async function exampleFile(name) {
  const response = await fetch(`page/examples/${name}`);
  if (!response.ok) throw await problemOf(response);
  return response.blob();
}

export async function isWarmingUp() {
  const response = await fetch("ready").catch(() => null);
  return response?.status === 503 && (await problemOf(response)).code === "warming_up";
}

async function problemOf(response) {
  const answer = await response.json().catch(() => null);
  if (response.status === 401) {
    return new Problem({ code: answer?.code, detail: "This server needs an API key. Try again to enter one." });
  }
  if (answer?.code === "read_only_key") {
    return new Problem({ code: answer.code, detail: "This API key can read the store, but cannot change it." });
  }
  return new Problem(answer?.code ? answer : { detail: `The server answered with status ${response.status}.` });
}
