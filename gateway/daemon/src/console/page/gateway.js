// Asking the gateway.

import { queryOf } from "./address.js";

// A little longer than the gateway gives a reading.
const PATIENCE_MS = 10_000;

// The gateway answered, and its message says why that is not what was asked for.
export class Refusal extends Error {
  constructor(status, text) {
    super(text.trim());
    this.status = status;
  }
}

export async function ask(path, parameters = {}, patience = PATIENCE_MS) {
  // A page opened with the token in its address may not repeat that in a request.
  const url = new URL(`api/${path}${queryOf(parameters)}`, location.origin + location.pathname);
  const response = await fetch(url, { signal: AbortSignal.timeout(patience) });
  if (!response.ok) throw new Refusal(response.status, await response.text());
  return response.json();
}

export const explain = (error) => (error instanceof Refusal ? error.message : "The gateway does not answer.");

// Gives a function that asks, and hands on the answer or the error of its latest question only, so
// that a slow answer never takes the place of a newer one.
export function latestOnly() {
  let serial = 0;
  return async (path, parameters, onAnswer, onError) => {
    const own = ++serial;
    const [handle, outcome] = await ask(path, parameters).then((it) => [onAnswer, it], (it) => [onError, it]);
    if (own === serial) handle(outcome);
  };
}
