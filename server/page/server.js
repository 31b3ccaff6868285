// Requests. Addresses are relative, so that the page works under any prefix of a proxy.

export const address = (route, parameters) => `${route}?${new URLSearchParams(parameters)}`;

/** The text of an answer. It throws the server's message, or an AbortError. */
export async function fetchText(route, parameters = {}, signal = undefined) {
  const body = new URLSearchParams(parameters);
  const sent = "query" in parameters ? fetch(route, { method: "POST", body, signal }) : fetch(address(route, body), { signal });
  const failing = (message) => (error) => Promise.reject(signal?.aborted ? error : new Error(message));
  const response = await sent.catch(failing("the server cannot be reached"));
  const text = await response.text().catch(failing("the answer was cut off"));
  if (response.ok) return text;
  const isJson = response.headers.get("Content-Type") == "application/json";
  throw new Error(isJson ? JSON.parse(text).error : text.trim() || `the server answers ${response.status}`);
}

export async function fetchJson(route, parameters, signal) {
  // A count or a value can be an integer that a Number would round.
  const exact = (_, value, context) =>
    Number.isInteger(value) && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source) ? BigInt(context.source) : value;
  return JSON.parse(await fetchText(route, parameters, signal), exact);
}

/** A kind of request of which only the last one matters. Aborting one stops its work on the server too. */
export class Latest {
  #controller = null;

  /** Aborts the one before, and gives the signal for the next. */
  start() {
    this.abort();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }

  abort() {
    this.#controller?.abort();
  }
}
