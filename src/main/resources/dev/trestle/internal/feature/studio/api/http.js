// Calls the API as whoever is signed in, and knows whether that works.
import { parse } from "./json.js";
import { renew, session } from "./session.js";

/** @typedef {{method?: string, body?: unknown, headers?: Record<string, string>, signal?: AbortSignal}} Options */
/** @typedef {"" | "offline" | "ended"} Trouble */

/** Their 401 is about what was sent, and not about the session. */
const SIGNING = /^\/auth\/(login|refresh|logout)$/;
/** No answer, or a proxy's in its place. */
const UNREACHED = [0, 502, 504];

export class ApiError extends Error {
  /**
   * @param {number} status
   * @param {{detail: string, details?: Fault[]}} problem
   */
  constructor(status, problem) {
    super(problem.detail);
    this.status = status;
    this.faults = problem.details ?? [];
  }
}

let resourcesAt = "/api";

/** @param {string} path what stands for /api, from the folder of this page */
export function findResourcesAt(path) {
  resourcesAt = path;
}

/**
 * Relative to the page, so that it holds under a proxy's prefix.
 * @type {(path: string) => string}
 */
export const urlOf = (path) => new URL(`.${path.replace(/^\/api(?=\/)/, resourcesAt)}`, location.href).href;

/** @type {(path: string, query: URLSearchParams) => string} */
export const withQuery = (path, query) => (query.size ? `${path}?${query}` : path);

/** @type {Trouble} */
let current = "";

export const trouble = () => current;

/** @param {Trouble} found */
function report(found) {
  if (found === current) return;
  current = found;
  dispatchEvent(new Event("trouble"));
}

let signedIn = false;

/** A cookie may have signed the caller in, which only the server can tell. */
export function expectSignedIn() {
  signedIn = true;
}

/** @type {(path: string, options?: Options) => Promise<any>} */
export async function call(path, options) {
  const text = await (await request(path, options)).text();
  return text ? parse(text) : undefined;
}

/** @type {(path: string, options?: Options) => Promise<Response>} */
export async function request(path, options = {}) {
  const before = session();
  const ofSession = !SIGNING.test(path) && !options.headers?.Authorization;
  let response = await send(path, options);
  if (response.status === 401 && ofSession && before?.refreshToken) {
    await renew(before, exchange);
    if (session()?.id === before.id) response = await send(path, options);
  }
  if (UNREACHED.includes(response.status)) report("offline");
  else if (ofSession) report(response.status === 401 && signedIn ? "ended" : "");
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new ApiError(response.status, { detail: `The server answered ${response.status}.`, ...problem });
}

/** @type {(path: string, options: Options) => Promise<Response>} */
function send(path, { method = "GET", body, headers = {}, signal }) {
  const token = !SIGNING.test(path) && session()?.accessToken;
  return fetch(urlOf(path), {
    method,
    cache: "no-store",
    signal,
    body: body instanceof Blob || body instanceof FormData ? body : JSON.stringify(body),
    headers: {
      ...(token && { Authorization: `Bearer ${token}` }),
      ...(body !== undefined && !(body instanceof FormData) && { "Content-Type": "application/json" }),
      ...headers,
    },
  }).catch((error) => {
    if (signal?.aborted) throw error;
    report("offline");
    throw new ApiError(0, { detail: "The server does not answer. Check that it is running." });
  });
}

/**
 * Gives nothing if the session has ended.
 * @type {(refreshToken?: string) => Promise<import("./session.js").Tokens | undefined>}
 */
const exchange = (refreshToken) =>
  call("/auth/refresh", { method: "POST", body: { refreshToken } }).catch((error) => {
    if (!isRefusal(error, 401)) throw error;
  });

/** @type {(error: unknown, ...statuses: number[]) => boolean} */
export const isRefusal = (error, ...statuses) => error instanceof ApiError && statuses.includes(error.status);
