// Taking turns, within a program and across the tabs of a browser

interface WebLocks {
  request<T>(name: string, work: () => Promise<T>): Promise<T>;
  query(): Promise<{ held?: { name?: string }[] }>;
}

interface Asked<T> {
  result: T;
  onsuccess: (() => void) | null;
  onerror?: (() => void) | null;
  onupgradeneeded?: (() => void) | null;
}

interface LockStore {
  createObjectStore(name: string): unknown;
  transaction(name: string, mode: string): { objectStore(name: string): { count(): Asked<number> } };
  close(): void;
}

/** Declared here, so that the file compiles without the types of the DOM. */
export const browser = globalThis as unknown as {
  document?: unknown;
  navigator?: { locks?: WebLocks };
  indexedDB?: { open(name: string): Asked<LockStore> };
  BroadcastChannel: new (name: string) => {
    onmessage: ((event: { data: unknown }) => void) | null;
    postMessage(message: unknown): void;
  };
  addEventListener?(type: string, listener: (event: { key: string | null }) => void): void;
};

const queues = new Map<string, Promise<unknown>>();
const webLocks = () => (browser.document ? browser.navigator?.locks : undefined);

export const pause = (millis: number) => new Promise<void>((resume) => setTimeout(resume, millis));

export function inTurn<T>(name: string, work: () => Promise<T>): Promise<T> {
  const acrossTabs = () => webLocks()?.request(name, work) ?? (browser.indexedDB ? inTransaction(name, work) : work());
  const result = (queues.get(name) ?? Promise.resolve()).then(acrossTabs);
  queues.set(
    name,
    result.catch(() => {}),
  );
  return result;
}

/** Tells other tabs at once of something that their copy of localStorage shows only a moment later. */
export function announce(fact: string): Promise<void> {
  return new Promise((done) => {
    const held = webLocks()?.request(fact, () => (done(), pause(60_000)));
    if (held) held.catch(() => done());
    else done();
  });
}

export async function isAnnounced(fact: string): Promise<boolean> {
  return (await webLocks()?.query())?.held?.some(({ name }) => name === fact) ?? false;
}

/** A page that is not served over HTTPS has no locks. But IndexedDB runs one transaction at a time. */
function inTransaction<T>(name: string, work: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const opening = browser.indexedDB!.open(name);
    opening.onupgradeneeded = () => opening.result.createObjectStore("lock");
    opening.onerror = () => work().then(resolve, reject);
    opening.onsuccess = () => {
      const store = opening.result.transaction("lock", "readwrite").objectStore("lock");
      let busy = true;
      const keepOpen = () => (busy ? void (store.count().onsuccess = keepOpen) : opening.result.close());
      store.count().onsuccess = () => {
        keepOpen();
        // The pause lets localStorage reach the other tabs.
        void work()
          .then(resolve, reject)
          .then(() => pause(250))
          .then(() => (busy = false));
      };
    };
  });
}
