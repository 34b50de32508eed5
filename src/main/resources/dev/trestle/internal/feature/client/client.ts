import { ApiError, bodyOf, type Outgoing, segment, type Send, sender } from "./http.js";
import { type LargeNumbers, refuseLargeNumber } from "./json.js";
import { model } from "./schema.js";
import { createSession, inMemory, type Tokens, type TokenStorage } from "./session.js";
import { type Options, requestOf, tableOf } from "./tables.js";
import type { Client } from "./methods.js";

// The client

export interface ClientOptions {
  /** Where the server is. In a page that the same server serves, it may be left out. */
  url?: string;
  /** Where the tokens are kept, such as `localStorage`. By default, they last as long as the client. */
  storage?: TokenStorage;
  /** Lets the browser keep the session in cookies. The server needs `auth.cookie`, or cookies of its own. */
  cookies?: boolean;
  /** A token that is not Trestle's to renew, such as an API key, or what gives one for each request. */
  token?: string | (() => string | undefined | Promise<string | undefined>);
  /** What to make of a number that JavaScript would round, such as `String`. By default, it throws a RangeError. */
  onLargeNumber?: (digits: string) => unknown;
  fetch?: typeof fetch;
}

interface Call extends Options {
  params?: Record<string, unknown>;
  query?: object;
  headers?: Record<string, string>;
  body?: unknown;
  files?: Blob | readonly Blob[];
}

function formOf(files: Blob | readonly Blob[]): FormData {
  const form = new FormData();
  for (const file of [files].flat()) form.append("file", file);
  return form;
}

export function createClient(options: ClientOptions = {}): Client {
  const { url = "", storage = inMemory(), cookies = false, token, onLargeNumber } = options;
  const large: LargeNumbers = onLargeNumber ? (digits) => onLargeNumber(digits) : refuseLargeNumber;
  const plain = sender(url, cookies ? "include" : model.accounts ? "omit" : "same-origin", options.fetch);
  const session = createSession(
    plain,
    model.root,
    `trestle ${url.replace(/\/$/, "")}`.trim(),
    storage,
    cookies && model.accounts,
  );
  const withToken: Send = async (request) => {
    const bearer = typeof token === "function" ? await token() : token;
    return plain({ ...request, headers: { authorization: bearer && `Bearer ${bearer}`, ...request.headers } });
  };
  const send = token === undefined ? session.send : withToken;
  const ask = async (request: Outgoing, how = send) => bodyOf(await how(request), large);
  const files = `${model.root}/files`;

  /** Whichever route hands out tokens, they become the session. A client with a `token` stays who it is. */
  async function keepingTokens(request: Outgoing, how: Send) {
    const answer = await ask(request, how);
    const isSession =
      typeof answer === "object" &&
      answer !== null &&
      ["accessToken", "refreshToken", "expiresIn"].every((name) => name in answer);
    if (isSession && token === undefined && model.accounts) await session.start(answer as Tokens);
    return answer;
  }

  const signIn = (route: string) => (body: unknown) =>
    keepingTokens({ method: "POST", path: `${model.root}/auth/${route}`, body }, token === undefined ? plain : send);

  const client = {
    from: (table: string) => tableOf(table, { send, large, onSessionChange: session.onChange }),
    auth: {
      login: signIn("login"),
      register: signIn("register"),
      logout: session.end,
      setSession: session.start,
      onChange: session.onChange,
      user: () =>
        ask({ method: "GET", path: `${model.root}/auth/me` }).catch((error: unknown) => {
          if (error instanceof ApiError && error.status === 401) return null;
          throw error;
        }),
    },
    files: {
      upload: (all: Blob | Blob[], more?: Options) =>
        ask({ method: "POST", path: files, body: formOf(all), ...requestOf(more) }),
      list: (query?: Options) => ask({ method: "GET", path: files, ...requestOf(query) }),
      download: async (id: string, more?: Options) =>
        ask({ method: "GET", path: `${files}/${segment(id)}`, ...requestOf(more) }),
      delete: async (id: string, more?: Options) =>
        ask({ method: "DELETE", path: `${files}/${segment(id)}`, ...requestOf(more) }),
    },
    rpc: (name: string, args: object = {}, more?: Options) =>
      ask({ method: "POST", path: `${model.root}/rpc/${segment(name)}`, body: args, ...requestOf(more) }),
    async call(route: string, { params = {}, query, headers, body, files: uploads, ...more }: Call = {}) {
      const [method = "", template = ""] = route.split(" ");
      const path = template.replace(/\{([^}]+)}/g, (_, name: string) => segment(params[name]));
      const own = requestOf(more);
      const request = {
        method,
        path,
        query,
        signal: own.signal,
        headers: { ...own.headers, ...headers },
        body: uploads ? formOf(uploads) : body,
      };
      return keepingTokens(request, send);
    },
  };
  return client as unknown as Client;
}
