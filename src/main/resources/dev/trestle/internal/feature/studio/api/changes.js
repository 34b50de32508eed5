// Follows the changes of the one live resource that is on show.
import { request } from "./http.js";

const PAUSE = 300;
const RETRY = 3_000;

/** @type {{resource: Resource, changed: () => Promise<unknown>} | undefined} */
let followed;
let connection = new AbortController();
let busy = false;
let again = false;
let connected = false;

export const isFollowing = () => connected;

/** @param {boolean} now */
function setConnected(now) {
  connected = now;
  dispatchEvent(new Event("following"));
}

/**
 * Calls `changed` after any change, and at each connection for what came before it.
 * @type {(resource: Resource, changed: () => Promise<unknown>) => void}
 */
export function follow(resource, changed) {
  const same = followed?.resource === resource;
  followed = { resource, changed };
  if (same) tell();
  else connect();
}

export function unfollow() {
  followed = undefined;
  connection.abort();
}

// A browser has only six connections to a server, so hidden tabs give theirs back.
document.addEventListener("visibilitychange", connect);
addEventListener("signed-in", connect);

async function connect() {
  connection.abort();
  setConnected(false);
  const { signal } = (connection = new AbortController());
  while (followed && !document.hidden && !signal.aborted) {
    await listen(followed.resource, signal).catch(() => {});
    if (!signal.aborted) setConnected(false);
    await wait(RETRY);
  }
}

/**
 * EventSource could not send the token.
 * @type {(resource: Resource, signal: AbortSignal) => Promise<void>}
 */
async function listen({ path, key }, signal) {
  const { body } = await request(`${path.replace("/api/", "/changes/")}?fields=${encodeURIComponent(key.join(","))}`, {
    signal,
  });
  setConnected(true);
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part; (part = await reader?.read()) && !part.done;) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop() ?? "";
    if (lines.some((line) => line.startsWith("event:"))) tell();
  }
}

/** A burst of changes makes few calls, of which one comes after the last change. */
async function tell() {
  again = true;
  if (busy) return;
  busy = true;
  while (again) {
    await wait(PAUSE);
    again = false;
    await followed?.changed().catch(() => {});
  }
  busy = false;
}

/** @type {(millis: number) => Promise<void>} */
const wait = (millis) => new Promise((done) => setTimeout(done, millis));
