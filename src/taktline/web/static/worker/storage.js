// What the phone keeps across a reload: values, and the page's own files.

/** Storage can be switched off or full. The value then lasts as long as the page does. */
export class Stored {
  #stored = true;

  constructor(key, value) {
    Object.assign(this, { key, value });
  }

  /** It reads the storage each time, since the link may be open in two tabs. */
  get() {
    try {
      return (this.#stored && JSON.parse(localStorage.getItem(this.key))) || this.value;
    } catch {
      return this.value;
    }
  }

  set(value) {
    this.value = value;
    try {
      localStorage.setItem(this.key, JSON.stringify(value));
      this.#stored = true;
    } catch {
      this.#stored = false;
    }
  }
}

/** Browsers allow this only over TLS and on loopback. The files are stored all or none. */
export async function storeFiles() {
  if (!navigator.serviceWorker) return;
  await navigator.serviceWorker.register("/worker-offline.js", { scope: "/worker" });
  const loaded = performance.getEntriesByType("resource").map(({ name }) => name);
  const files = new Set(loaded.filter((url) => url.includes("/static/")));
  await (await caches.open("taktline")).addAll(["/worker", ...files]);
}
