import type { Group, Grouping, Having, Later } from "./aggregates.js";
import type { HistoryEntry, Page, Row, Selected, StoredFile } from "./answers.js";
import type { Create, Key, NotReadOnly, Replace, Update } from "./bodies.js";
import type {
  Chosen,
  Filter,
  List,
  ListQuery,
  Lists,
  Logic,
  Matching,
  Names,
  Paging,
  Selecting,
  Sending,
  Test,
  Writing,
} from "./queries.js";
import type { Functions, LoginRoute, RegisterRoute, Routes, Tables, UserRoute } from "./schema.js";
import type { At, Part, PathsOf, Plain, Reach, UpOrDown } from "./types.js";

// Methods

export interface WatchQuery<T, F, I> extends Omit<Selecting<T, F, I>, "children">, Matching<T> {
  sort?: readonly UpOrDown<PathsOf<Reach<T, "", []>, "sort">>[];
  /** Only the first rows. Without it, the list has all that match. */
  limit?: number;
}

type Bulk<T> = (Matching<T> & ({ filter: Filter<T> } | { q: string })) | { all: true };
type Conditional = { ifMatch?: string };
type Conflict<T> = { onConflict?: Part<T, "unique"> };
type HistoryQuery = Paging &
  Sending & {
    filter?: HistoryFilter;
  };
interface HistoryFilter extends Logic<HistoryFilter> {
  action?: Test<"create" | "update" | "delete", Plain>;
  by?: Test<string, Plain>;
  at?: Test<string | Date, Plain>;
}

export interface Methods<T> {
  list<const F extends List = undefined, const I extends List = undefined>(
    ...query: Optional<ListQuery<T, Names<F>, Names<I>> & Lists<F, I>>
  ): Promise<Page<Selected<T, F, I>>>;
  /** Every row that matches, fetched by cursors in pages of `limit`. */
  iterate<const F extends List = undefined, const I extends List = undefined>(
    ...query: Optional<Omit<ListQuery<T, Names<F>, Names<I>>, "skip" | "page" | "count"> & Lists<F, I>>
  ): AsyncGenerator<Selected<T, F, I>, void, undefined>;
  get<const F extends List = undefined, const I extends List = undefined>(
    key: Key<T>,
    ...options: Optional<Chosen<T, F, I> & Sending>
  ): Promise<Selected<T, F, I>>;
  create<const F extends List = undefined, const I extends List = undefined>(
    row: Create<T>,
    ...options: Optional<Chosen<T, F, I> & Conflict<T> & Writing>
  ): Promise<Selected<T, F, I>>;
  createMany(rows: readonly Create<T>[], options?: Conflict<T> & Writing): Promise<{ data: Row<T>[] }>;
  update<const F extends List = undefined, const I extends List = undefined>(
    key: Key<T>,
    changes: Update<T>,
    ...options: Optional<Chosen<T, F, I> & Conditional & Writing>
  ): Promise<Selected<T, F, I>>;
  replace<const F extends List = undefined, const I extends List = undefined>(
    key: Key<T>,
    row: Replace<T>,
    ...options: Optional<Chosen<T, F, I> & Conditional & Writing>
  ): Promise<Selected<T, F, I>>;
  updateMany(
    rows: Bulk<T>,
    changes: Part<T, "update"> & NotReadOnly<T, Part<T, "update">>,
    options?: Writing,
  ): Promise<{ affected: number }>;
  delete(key: Key<T>, options?: Conditional & Sending): Promise<void>;
  deleteMany(rows: Bulk<T>, options?: Sending): Promise<{ affected: number }>;
  aggregate<
    B extends Grouping<T> = never,
    S extends PathsOf<Reach<T>, "sum"> = never,
    A extends PathsOf<Reach<T>, "avg"> = never,
    L extends PathsOf<Reach<T>, "min"> = never,
    G extends PathsOf<Reach<T>, "min"> = never,
    D extends PathsOf<Reach<T>, "filter"> = never,
    Name extends string = Later<
      "count" | `by.${B}` | `sum.${S}` | `avg.${A}` | `min.${L}` | `max.${G}` | `distinct.${D}`
    >,
  >(
    query?: Matching<T> &
      Paging &
      Sending & {
        by?: readonly B[];
        sum?: readonly S[];
        avg?: readonly A[];
        min?: readonly L[];
        max?: readonly G[];
        distinct?: readonly D[];
        zone?: string;
        having?: Having<Later<Name>>;
        sort?: readonly UpOrDown<Later<Name>>[];
      },
  ): Promise<Page<Group<T, B, S, A, L, G, D>>>;
  /** Calls `show` with the whole list, at first and after each change. Returns what stops that. */
  watch<const F extends List = undefined, const I extends List = undefined>(
    query: WatchQuery<T, Names<F>, Names<I>> & Lists<F, I>,
    show: (rows: Selected<T, F, I>[]) => void,
    onError?: (error: unknown) => void,
  ): () => void;
  /** The changes of one row, or with no `key` of the table, newest first. */
  history(query?: HistoryQuery & { key?: Key<T> }): Promise<Page<HistoryEntry<T>>>;
  /** Gives the row, unless that has deleted it. */
  undo(entry: Pick<HistoryEntry<T>, "id" | "key">, options?: Writing): Promise<Row<T> | undefined>;
  eraseHistory(key: Key<T>, options?: Sending): Promise<void>;
  download(key: Key<T>, field: Part<T, "files">, options?: Sending): Promise<Blob>;
}

/** The methods whose routes the table has. */
export type Table<T> = Pick<Methods<T>, Part<T, "methods"> & keyof Methods<T>>;

type Returned<Overload, F, I> = Overload extends { rows: infer T }
  ? Page<Selected<T, F, I>>
  : Overload extends { row: infer T }
    ? Selected<T, F, I> | At<Overload, "or">
    : At<Overload, "answer">;
type CallOptions<Overload, F, I> = Overload extends { rows: infer T }
  ? ListQuery<T, Names<F>, Names<I>> & Lists<F, I> & Writing
  : Overload extends { row: infer T }
    ? Chosen<T, F, I> & Writing
    : Writing;
type Optional<Type, Rest extends unknown[] = []> = {} extends Type ? [given?: Type, ...Rest] : [given: Type, ...Rest];
type Answer<Route> = At<At<Routes, Route>, "answer">;
type Body<Route> = At<At<Routes, Route>, "body">;

/** Who is signed in. */
export type User = At<Answer<LoginRoute>, "user">;

export interface Auth {
  login(credentials: Body<LoginRoute>): Promise<Answer<LoginRoute>>;
  register(account: Body<RegisterRoute>): Promise<Answer<RegisterRoute>>;
  /** Forgets the session, and has the server revoke it. */
  logout(): Promise<void>;
  /** Asks the server. Null if nobody is signed in. */
  user: UserRoute extends keyof Routes ? () => Promise<User | null> : never;
  /** Takes tokens that have come another way, as from a sign-in provider. */
  setSession(tokens: { accessToken: string; refreshToken: string; expiresIn: number }): Promise<void>;
  /** Tells of each sign-in and sign-out, also of a session that the server has ended. Returns what stops that. */
  onChange(listener: (signedIn: boolean) => void): () => void;
}

export interface Client {
  from<T extends keyof Tables>(table: T): Table<T>;
  auth: Auth;
  files: {
    upload(files: Blob | readonly Blob[], options?: Writing): Promise<{ data: StoredFile[] }>;
    list(
      query?: Paging & Sending & { unused?: boolean },
    ): Promise<Page<StoredFile & { owner: string | null; createdAt: string }>>;
    download(id: string, options?: Sending): Promise<Blob>;
    delete(id: string, options?: Sending): Promise<void>;
  };
  /** Calls a SQL function. */
  rpc<N extends keyof Functions, const F extends List = undefined, const I extends List = undefined>(
    name: N,
    ...rest: Optional<At<Functions[N], "args">, Optional<CallOptions<Functions[N], F, I>>>
  ): Promise<Returned<Functions[N], F, I>>;
  /** Calls any other route, by its method and path. */
  call<R extends keyof Routes>(route: R, ...request: Optional<Omit<Routes[R], "answer"> & Writing>): Promise<Answer<R>>;
}
