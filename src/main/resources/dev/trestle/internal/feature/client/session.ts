import { accepted, ApiError, type Outgoing, type Send } from "./http.js";
import { announce, browser, inTurn, isAnnounced, pause } from "./locks.js";

// Sessions

/** Where the tokens are kept. `localStorage` and `sessionStorage` fit, and the methods may be asynchronous. */
export interface TokenStorage {
  getItem(key: string): string | null | undefined | Promise<string | null | undefined>;
  setItem(key: string, value: string): unknown;
  removeItem(key: string): unknown;
}

export interface Tokens {
  accessToken: string;
  refreshToken: string;
  expiresIn: number;
}

/** With cookies, it has no tokens. `login` stays the same through every refresh. */
interface Stored {
  login: string;
  renewAt: number;
  accessToken?: string;
  refreshToken?: string;
}

export function inMemory(): TokenStorage {
  const items = new Map<string, string>();
  return {
    getItem: (key) => items.get(key),
    setItem: (key, value) => items.set(key, value),
    removeItem: (key) => items.delete(key),
  };
}

/** Owns the tokens. A refresh token works once, so every change of them takes its turn. */
export function createSession(send: Send, root: string, key: string, storage: TokenStorage, cookies: boolean) {
  const listeners = new Set<(signedIn: boolean) => void>();
  let known: string | undefined;
  let askedForCookie: Promise<unknown> | undefined;

  async function read(): Promise<Stored | undefined> {
    const text = await storage.getItem(key);
    return text ? (JSON.parse(text) as Stored) : undefined;
  }

  function notice(stored: Stored | undefined) {
    if (known === stored?.login) return;
    known = stored?.login;
    for (const listener of listeners) queueMicrotask(() => listener(stored !== undefined));
  }

  async function write(tokens: Tokens | undefined, login = String(Math.random())): Promise<Stored | undefined> {
    const stored = tokens && {
      login,
      renewAt: Date.now() + 1000 * (tokens.expiresIn - Math.min(30, tokens.expiresIn / 2)),
      ...(!cookies && { accessToken: tokens.accessToken, refreshToken: tokens.refreshToken }),
    };
    return keep(stored);
  }

  async function keep(stored: Stored | undefined): Promise<Stored | undefined> {
    await (stored ? storage.setItem(key, JSON.stringify(stored)) : storage.removeItem(key));
    notice(stored);
    return stored;
  }

  // All tabs have the same cookies, whatever their storage is.
  const otherTabs = cookies && browser.document ? new browser.BroadcastChannel(key) : undefined;
  if (otherTabs) otherTabs.onmessage = ({ data }) => void keep((data ?? undefined) as Stored | undefined);

  const spent = (stored: Stored) => `${key} spent ${stored.login} ${stored.renewAt}`;
  const post = (route: string, stored: Stored | undefined) =>
    send({
      method: "POST",
      path: `${root}/auth/${route}`,
      body: cookies ? undefined : { refreshToken: stored?.refreshToken },
      keepalive: true,
    });

  /** A copied tab never gets the other's new tokens. It gives up its own, since sending them would end both. */
  async function latest(): Promise<Stored | undefined> {
    for (let tries = 0; tries < 100; tries++, await pause(20)) {
      const stored = await read();
      if (!stored || cookies || !(await isAnnounced(spent(stored)))) return stored;
    }
    return write(undefined);
  }

  /** Gives nothing if the session has ended. Any other failure leaves it as it is. */
  function renew(used: Stored | undefined): Promise<Stored | undefined> {
    return inTurn(key, async () => {
      const stored = await latest();
      if (stored?.renewAt !== used?.renewAt || stored?.login !== used?.login) return stored;
      const answer = await post("refresh", stored);
      if (answer.status === 401) return answer.text().then(() => write(undefined));
      const renewed = await write((await (await accepted(answer)).json()) as Tokens, stored?.login);
      if (stored) await announce(spent(stored));
      return renewed;
    });
  }

  /** An expired cookie is not sent at all, and a public route would answer as to a stranger. So it renews beforehand. */
  async function current(): Promise<Stored | undefined> {
    if (cookies && !(await read())) {
      askedForCookie ??= renew(undefined).catch((error: unknown) => {
        askedForCookie = undefined;
        throw error;
      });
      await askedForCookie;
    }
    const stored = await read();
    known ??= stored?.login;
    notice(stored);
    if (!stored || Date.now() < stored.renewAt) return stored;
    const renewed = await renew(stored);
    if (!renewed) throw new ApiError(401, { code: "unauthorized", detail: "The session has ended. Sign in again." });
    return renewed;
  }

  const sendAs = (stored: Stored | undefined, request: Outgoing) =>
    send({
      ...request,
      headers: { authorization: stored?.accessToken && `Bearer ${stored.accessToken}`, ...request.headers },
    });

  if (browser.document) {
    browser.addEventListener?.("storage", (event) => void ([key, null].includes(event.key) && read().then(notice)));
  }

  return {
    /** After a 401, it renews the tokens and tries once more, unless somebody else has signed in meanwhile. */
    async send(request: Outgoing): Promise<Response> {
      const stored = await current();
      const answer = await sendAs(stored, request);
      if (answer.status !== 401 || !(stored || cookies)) return answer;
      const renewed = await renew(stored);
      if (!renewed || (stored && renewed.login !== stored.login)) return answer;
      await answer.body?.cancel();
      return sendAs(renewed, request);
    },
    start: (tokens: Tokens) =>
      inTurn(key, async () => {
        const stored = await write(tokens);
        otherTabs?.postMessage(stored);
      }),
    end: () =>
      inTurn(key, async () => {
        const stored = await latest();
        askedForCookie = Promise.resolve();
        // Only the server can remove a cookie, but tokens are forgotten even if it is out of reach.
        if (!cookies) await write(undefined);
        if (stored || cookies) await accepted(await post("logout", stored));
        await write(undefined);
        otherTabs?.postMessage(null);
      }),
    onChange(listener: (signedIn: boolean) => void) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
  };
}
