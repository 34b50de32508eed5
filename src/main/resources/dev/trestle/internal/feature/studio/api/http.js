// Calls the API as whoever is signed in. The tokens last as long as the tab.
import { parse } from "./json.js";

/** @typedef {{method?: string, body?: unknown, headers?: Record<string, string>, signal?: AbortSignal}} Options */
/** @typedef {{accessToken: string, refreshToken?: string, name: string}} Session */

const SESSION = "trestle-session";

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

/** @type {() => Session | null} */
export const session = () => JSON.parse(sessionStorage.getItem(SESSION) ?? "null");

/** @type {(value: Session | null) => void} */
export function keepSession(value) {
  const kept = value && { accessToken: value.accessToken, refreshToken: value.refreshToken, name: value.name };
  sessionStorage.setItem(SESSION, JSON.stringify(kept));
}

/** @type {(path: string, options?: Options) => Promise<any>} */
export async function call(path, options) {
  const text = await (await request(path, options)).text();
  return text ? parse(text) : undefined;
}

/** @type {(path: string, options?: Options) => Promise<Response>} */
export async function request(path, options = {}) {
  const before = session();
  let response = await send(path, options);
  if (response.status === 401 && before?.refreshToken && !path.startsWith("/auth/")) {
    await renew(before);
    response = await send(path, options);
  }
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new ApiError(response.status, { detail: `The server answered ${response.status}.`, ...problem });
}

/** @type {(path: string, options: Options) => Promise<Response>} */
function send(path, { method = "GET", body, headers = {}, signal }) {
  const token = session()?.accessToken;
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
  }).catch(() => {
    throw new ApiError(0, { detail: "The server does not answer. Check that it is running." });
  });
}

/** @type {Map<string | undefined, Promise<void>>} */
const renewals = new Map();

/**
 * A refresh token works once, so requests that fail together share one exchange.
 * @param {Session} stale
 */
function renew({ refreshToken, name }) {
  const renewal =
    renewals.get(refreshToken) ??
    call("/auth/refresh", { method: "POST", body: { refreshToken } }).then(
      (tokens) => keepSession({ ...tokens, name }),
      (error) => {
        renewals.delete(refreshToken);
        throw error;
      },
    );
  renewals.set(refreshToken, renewal);
  return renewal;
}
