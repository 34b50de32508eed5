import { type LargeNumbers, parseJson, writeJson } from "./json.js";
import type { ErrorCode } from "./schema.js";

// Requests

export interface Fault {
  field: string;
  code: string;
  message: string;
  value?: unknown;
}

/** The server has refused a request. */
export class ApiError extends Error {
  override readonly name = "ApiError";
  readonly status: number;
  readonly code: ErrorCode;
  /** The fields that are at fault. */
  readonly details: Fault[];
  /** The whole answer, with members such as `requestId`. */
  readonly problem: Record<string, unknown>;

  constructor(status: number, problem: Record<string, unknown>) {
    super(String(problem["detail"] ?? `The server answered ${status}.`));
    this.status = status;
    this.code = (problem["code"] ?? (status < 500 ? "malformed_request" : "unavailable")) as ErrorCode;
    this.details = Array.isArray(problem["details"]) ? (problem["details"] as Fault[]) : [];
    this.problem = problem;
  }
}

export interface Outgoing {
  method: string;
  path: string;
  query?: object | undefined;
  body?: unknown;
  headers?: Record<string, string | undefined> | undefined;
  signal?: AbortSignal | undefined;
  /** Whether it is finished even if the page is left. */
  keepalive?: boolean;
}

export type Send = (request: Outgoing) => Promise<Response>;

const tags = new WeakMap<object, string>();

/** The ETag with which a row has come, for `ifMatch`. */
export function etag(row: object): string {
  const tag = tags.get(row);
  if (tag === undefined) throw new TypeError("This object has no ETag. Pass what get, create or update has returned.");
  return tag;
}

/** A URL takes the dots of `.` and `..` for steps, however they are written, and so would name another route. */
export function segment(...parts: unknown[]): string {
  const text = parts.map((part) => encodeURIComponent(textOf(part))).join(",");
  if (parts.some((part) => part === undefined || part === null) || /^\.{0,2}$/.test(text)) {
    throw new TypeError(`${text || "An empty text"} cannot stand in a path.`);
  }
  return text;
}

function textOf(value: unknown): string {
  return value instanceof Date ? value.toISOString() : typeof value === "object" ? writeJson(value) : String(value);
}

export function queryString(query: object = {}): string {
  const pairs = Object.entries(query).flatMap(([name, value]: [string, unknown]) =>
    (Array.isArray(value) ? value : [value])
      .filter((one) => one !== undefined && one !== null)
      .map((one: unknown) => `${encodeURIComponent(name)}=${encodeURIComponent(textOf(one))}`),
  );
  return pairs.length > 0 ? `?${pairs.join("&")}` : "";
}

export function sender(url: string, credentials: "include" | "omit" | "same-origin", fetcher?: typeof fetch): Send {
  return ({ method, path, query, body, headers, signal, keepalive }) => {
    const json = body !== undefined && !(body instanceof FormData);
    const sent = Object.entries({ "content-type": json ? "application/json" : undefined, ...headers });
    return (fetcher ?? fetch)(url.replace(/\/$/, "") + path + queryString(query), {
      method,
      credentials,
      headers: sent.filter((header): header is [string, string] => header[1] !== undefined),
      body: json ? writeJson(body) : (body ?? null),
      signal: signal ?? null,
      keepalive: keepalive ?? false,
    });
  };
}

/** A proxy's refusal may be no JSON. */
export async function accepted(answer: Response): Promise<Response> {
  if (answer.ok) return answer;
  const problem: unknown = await answer.json().catch(() => null);
  throw new ApiError(
    answer.status,
    typeof problem === "object" && problem !== null
      ? { ...problem }
      : { detail: `${answer.url.split("?")[0]} answered ${answer.status}.` },
  );
}

export async function bodyOf(answer: Response, large: LargeNumbers): Promise<unknown> {
  const type = (await accepted(answer)).headers.get("content-type");
  if (answer.status === 204 || type === null) return undefined;
  if (!/^application\/json/.test(type) || answer.headers.has("content-disposition")) return answer.blob();
  const body = parseJson(await answer.text(), large);
  const tag = answer.headers.get("etag");
  // A proxy that compresses marks a tag as weak, and If-Match takes no weak one.
  if (tag !== null && typeof body === "object" && body !== null) tags.set(body, tag.replace(/^W\//, ""));
  return body;
}
