// Talks to the server with a token: single requests, and a stream that reconnects by itself.

const REQUEST_MS = 10000;
const DOWNLOAD_MS = 60000;
const SILENCE_MS = 7000;
const RECONNECT_MS = 1000;

export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

/** The token is in the fragment, which browsers never send and proxies never log. */
export const tokenInAddress = () => new URLSearchParams(location.hash.slice(1)).get("token");

// crypto.randomUUID exists only over TLS and on loopback.
export const newId = () => crypto.getRandomValues(new Uint32Array(3)).join("-");

class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status; // 0 if no answer came
  }

  get isFinal() {
    return this.status >= 400 && this.status < 500 && ![408, 429].includes(this.status);
  }
}

export class Server {
  constructor(token) {
    this.authorization = `Bearer ${encodeURIComponent(token ?? "")}`;
  }

  /** A GET, or a POST if there is a body. Throws a Refusal. */
  async request(path, body, signal = AbortSignal.timeout(REQUEST_MS)) {
    const response = await fetch(path, {
      method: body ? "POST" : "GET",
      headers: { Authorization: this.authorization, "Content-Type": "application/json" },
      body: body && JSON.stringify(body),
      signal,
    }).catch(() => {
      throw new Refusal(0, "The server does not answer.");
    });
    if (response.ok) return response;
    const { detail } = await response.json().catch(() => ({}));
    throw new Refusal(response.status, detail ?? `The server answered ${response.status}.`);
  }

  /** A link alone could not send the token. */
  async download(path, name) {
    const response = await this.request(path, undefined, AbortSignal.timeout(DOWNLOAD_MS));
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
  }

  /** Hands each event to `on[name]`. Returns the Refusal that ends it, such as a revoked token. */
  async follow(path, on) {
    for (;;) {
      try {
        await this.#read(path, on);
      } catch (error) {
        if (error.isFinal) return error;
      }
      if (!document.hidden) on.lost();
      await pause(RECONNECT_MS);
      while (document.hidden) await pause(100);
    }
  }

  // EventSource cannot send a header. A hidden page lets go of its stream, because a browser
  // allows only six connections to one server.
  async #read(path, on) {
    const control = new AbortController();
    const stop = () => control.abort();
    let watchdog = setTimeout(stop, SILENCE_MS);
    const until = { signal: control.signal };
    document.addEventListener("visibilitychange", () => document.hidden && stop(), until);
    addEventListener("offline", stop, until);
    try {
      const response = await this.request(path, undefined, control.signal);
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      let unread = "";
      for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
        clearTimeout(watchdog);
        watchdog = setTimeout(stop, SILENCE_MS);
        const events = (unread + chunk.value).split("\n\n");
        unread = events.pop();
        for (const event of events) deliver(event, on);
      }
    } finally {
      clearTimeout(watchdog);
      stop();
    }
  }
}

function deliver(event, on) {
  const [, name, data] = event.match(/^event: (\w+)\ndata: (.*)$/s) ?? [];
  try {
    if (name) on[name](JSON.parse(data));
  } catch (error) {
    reportError(error); // a fault in drawing is no reason to drop the connection
  }
}
