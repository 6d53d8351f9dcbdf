// The service worker: it serves the page's own files from a copy when the server is out of reach.

const PATIENCE_MS = 3000;
let failedAt = -Infinity;

async function answer(request) {
  const kept = await caches.match(request, { ignoreSearch: true });
  if (!kept) return fetch(request);
  // One file that has timed out spares the others their wait.
  if (performance.now() - failedAt < PATIENCE_MS) return kept;
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const fresh = await fetch(request.url, { signal }).catch(() => null);
  if (fresh?.ok) return fresh;
  failedAt = performance.now();
  return kept;
}

addEventListener("install", () => skipWaiting());
addEventListener("fetch", (event) => {
  if (!new URL(event.request.url).pathname.startsWith("/api/")) {
    event.respondWith(answer(event.request));
  }
});
