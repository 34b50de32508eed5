// The one owner of the tokens. They last as long as the tab, and a duplicated tab shares them.

/** @typedef {{accessToken: string, refreshToken?: string}} Tokens */
/** @typedef {Tokens & {name: string, id: string, turn: number}} Session `turn` counts its renewals. */

const SESSION = "trestle-session";
const TWINS_ANSWER_WITHIN = 2_000;

const twins = new BroadcastChannel(SESSION);

/** @type {() => Session | null} */
export const session = () => JSON.parse(sessionStorage.getItem(SESSION) ?? "null");

/** @param {Session | null} value */
function keep(value) {
  sessionStorage.setItem(SESSION, JSON.stringify(value));
  dispatchEvent(new Event("session"));
}

/** @type {(tokens: Tokens, name: string) => void} */
export const beginSession = ({ accessToken, refreshToken }, name) =>
  keep({ accessToken, refreshToken, name, id: String(Math.random()), turn: 0 });

export function endSession() {
  const id = session()?.id;
  keep(null);
  localStorage.removeItem(turnKey(id));
  twins.postMessage({ id, ended: true });
}

/**
 * All tabs can read the last turn that was begun. It is no secret, and tells a tab that its token is spent.
 * @type {(id?: string) => string}
 */
const turnKey = (id) => `trestle-turn ${id}`;

twins.onmessage = (/** @type {MessageEvent} */ { data }) => {
  const own = session();
  if (!own || data.id !== own.id) return;
  if (data.ended) {
    keep(null);
    location.reload();
  } else if (data.turn > own.turn) keep(data);
  else if (data.turn < own.turn) twins.postMessage(own);
};

/** @type {Promise<unknown> | undefined} */
let renewal;

/**
 * A refresh token works once, and its second use ends the session. So requests and tabs take turns.
 * @type {(stale: Session, exchange: (refreshToken?: string) => Promise<Tokens | undefined>) => Promise<unknown>}
 */
export function renew(stale, exchange) {
  const inTurn = async () => {
    if (session()?.accessToken !== stale.accessToken) return;
    if (Number(localStorage.getItem(turnKey(stale.id))) > stale.turn) return catchUp(stale);
    localStorage.setItem(turnKey(stale.id), String(stale.turn + 1));
    const tokens = await exchange(stale.refreshToken).catch((error) => {
      localStorage.setItem(turnKey(stale.id), String(stale.turn));
      throw error;
    });
    if (session()?.id !== stale.id) return;
    const { accessToken = stale.accessToken, refreshToken } = tokens ?? {};
    keep({ ...stale, accessToken, refreshToken, turn: stale.turn + 1 });
    twins.postMessage(session());
  };
  // Over plain HTTP, a page has no locks.
  return (renewal ??= (navigator.locks?.request(SESSION, inTurn) ?? inTurn()).finally(() => (renewal = undefined)));
}

/** @type {(stale: Session) => Promise<void>} */
const catchUp = (stale) =>
  new Promise((done) => {
    addEventListener("session", () => done(), { once: true });
    setTimeout(done, TWINS_ANSWER_WITHIN);
    twins.postMessage(stale);
  });
