import type {
  CountSuffix,
  Functions,
  LoginRoute,
  Operators,
  RegisterRoute,
  Results,
  Routes,
  Sum,
  Tables,
} from "./schema.js";

// What the generated part is written in

export type Json = string | number | boolean | null | Json[] | { [name: string]: Json };
export type JsonInput =
  Json | bigint | Date | readonly JsonInput[] | { readonly [name: string]: JsonInput | undefined };

/** A number that may have more digits than JavaScript's own. */
export type Big = number | bigint | `${number}`;

/** A field as a query names it: the type of its operands, and what can be done with it. */
export interface Field<Operand, Uses extends string> {
  operand: Operand;
  uses: Uses;
}

export type Plain = "filter" | "sort";
export type Numeric = Plain | "min" | "sum" | "avg";
export type Textual = Plain | "min" | "text";
export type Dated = Plain | "min" | "day";
export type Timed = Dated | "hour";

/** `Saves` are the operators of a nested save, and `Decided` the fields that the parent fills. */
export interface Relation<Table, Kind extends "one" | "optional" | "many" | "links", Saves = never, Decided = never> {
  table: Table;
  kind: Kind;
  saves: Saves;
  decided: Decided;
}

/** What the client must know at run time. `comparable` fields hold texts that sort as their characters do. */
export interface Model {
  prefix: string;
  root: string;
  accounts: boolean;
  tables: Record<string, { key: string[]; page: number; order?: string[]; comparable?: string[] }>;
}

// Names and paths. Paths that could multiply are checked as they are written, and never listed.

interface Sources extends Tables, Results {}
type At<Type, Name> = Name extends keyof Type ? Type[Name] : never;
type Part<T, Name> = At<At<Sources, T>, Name>;
type Keys<Type> = Extract<keyof Type, string>;
type Flat<Type> = { [K in keyof Type]: Type[K] } & {};
type Link<T, R, Name> = At<At<Part<T, "relations">, R>, Name>;
type Target<T, R> = Link<T, R, "table">;
type Relations<T, Kind = string> = {
  [R in Keys<Part<T, "relations">>]: Link<T, R, "kind"> extends Kind ? R : never;
}[Keys<Part<T, "relations">>];
type ToMany<T> = Relations<T, "many" | "links">;
type Values<T> = Part<T, "row"> & Part<T, "computed">;

type Next<T, Of> = Relations<T> | (Of extends "fields" ? Keys<Values<T>> | `${ToMany<T>}:count` : never);
type Continuations<T, P, Of> = P extends `${infer R extends Relations<T>}.${infer Rest}`
  ? `${R}.${Continuations<Target<T, R>, Rest, Of>}`
  : Next<T, Of>;
type Path<T, P, Of> = P extends Continuations<T, P, Of> ? P : Continuations<T, P, Of>;

/** Each field that a query can name, here and through as many to-one relations as `Depth` is long. */
type Reach<T, Prefix extends string = "", Depth = [1, 1, 1], Absent = never> =
  | {
      [F in Keys<Part<T, "query">>]: {
        path: `${Prefix}${F}`;
        operand: At<At<Part<T, "query">, F>, "operand">;
        uses: At<At<Part<T, "query">, F>, "uses">;
        value: Exclude<At<Values<T>, F>, undefined> | Absent;
      };
    }[Keys<Part<T, "query">>]
  | (Depth extends [1, ...infer Less]
      ? {
          [R in Relations<T, "one" | "optional">]: Reach<
            Target<T, R>,
            `${Prefix}${R}.`,
            Less,
            Absent | (Link<T, R, "kind"> extends "one" ? never : null)
          >;
        }[Relations<T, "one" | "optional">]
      : never);
type Using<Entry, Use> = Entry extends { uses: infer Uses } ? (Use extends Uses ? Entry : never) : never;
type Named<Entry, Use> = At<Using<Entry, Use>, "path"> extends infer P ? P & string : never;
type PathsOf<Entry, Use> = Entry extends unknown ? Named<Entry, Use> : never;
type UpOrDown<Name extends string> = Name | `-${Name}`;

// Queries

type Takes<Family extends keyof Operators, Operand> = { [O in Operators[Family]]?: Operand };
type Test<Operand, Uses> =
  | (Operand extends readonly unknown[] | Date | string | number | bigint | boolean ? Operand : never)
  | null
  | Flat<
      Takes<"equality", Operand | null> &
        Takes<"order", Operand> &
        Takes<"list", readonly (Operand | null)[]> &
        Takes<"presence", boolean> &
        ("text" extends Uses ? Takes<"containment" | "pattern", string> : unknown) &
        ("contains" extends Uses ? Takes<"containment", Operand | At<Operand, number>> : unknown)
    >;
type Tests<Entry> = {
  [E in Entry as Named<E, "filter">]?: Test<At<E, "operand">, At<E, "uses">>;
} & { [E in Entry as `${Named<E, "json">}.${string}`]?: Test<JsonInput, "text"> };
type Logic<Part> = { $and?: readonly Part[]; $or?: readonly Part[]; $not?: Part };

export type Filter<T> = Tests<Reach<T> | { [R in ToMany<T>]: Reach<Target<T, R>, `${R}.`, []> }[ToMany<T>]> & {
  [R in Relations<T>]?: { [Q in "$some" | "$none" | "$every"]?: Filter<Target<T, R>> } & Takes<"presence", boolean>;
} & { [R in ToMany<T> as `${R}:count`]?: Test<number, Plain> } & {
  $and?: readonly Filter<T>[];
  $or?: readonly Filter<T>[];
  $not?: Filter<T>;
};

export type Sort<T> = UpOrDown<PathsOf<Reach<T>, "sort"> | `${ToMany<T>}:count`>;

export interface Paging {
  limit?: number;
  skip?: number;
  page?: number;
  cursor?: string | null;
  count?: "exact" | "estimated" | "none";
}

export interface Matching<T> {
  filter?: Filter<T>;
  q?: string;
  qMode?: "words" | "labels";
}

export interface Sending {
  signal?: AbortSignal;
}

export interface Writing extends Sending {
  idempotencyKey?: string;
}

type Included<T, P, Prefix extends string = ""> = P extends `${infer R extends Relations<T>}.${infer Rest}`
  ? Included<T, R, Prefix> | Included<Target<T, R>, Rest, `${Prefix}${R}.`>
  : P extends ToMany<T>
    ? { path: `${Prefix}${P}`; table: Target<T, P> }
    : never;

/** An empty type would take any member. */
type NothingElse = { ""?: never };

export interface Selecting<T, F, I> {
  fields?: readonly Path<T, F, "fields">[];
  include?: readonly Path<T, I, "include">[];
  /** Filters, sorts and cuts the rows of to-many relations that `fields` or `include` names. */
  children?: {
    [E in Included<T, F | I> as At<E, "path"> & string]?: {
      filter?: Filter<At<E, "table">>;
      sort?: readonly Sort<At<E, "table">>[];
      limit?: number;
    };
  } & NothingElse;
}

export interface ListQuery<T, F, I> extends Selecting<T, F, I>, Matching<T>, Paging, Sending {
  sort?: readonly Sort<T>[];
}

// Answers

type Head<P> = P extends `${infer R}.${string}` ? R : P;
type Tail<P, R extends string> = P extends `${R}.${infer Rest}` ? Rest : never;
type Related<T, Kind, F, I> = Kind extends "one"
  ? Row<T, F, I>
  : Kind extends "optional"
    ? Row<T, F, I> | null
    : Row<T, F, I>[];

/** A row, with these `fields` and this `include`. */
export type Row<T, F = never, I = never> = Flat<
  ([F] extends [never] ? Part<T, "row"> : Pick<Values<T>, F & keyof Values<T>>) & {
    [R in ToMany<T> as `${R}:count` extends F ? `${R}${CountSuffix}` : never]: number;
  } & {
    [R in Head<F | I> & Relations<T>]: Related<Target<T, R>, Link<T, R, "kind">, Tail<F, R>, Tail<I, R>>;
  } & { [R in Head<F | I> & ToMany<T> as `${R}Truncated`]?: true }
>;

export interface Page<Item> {
  data: Item[];
  meta: {
    total: number | null;
    skip: number | null;
    limit: number;
    page: number | null;
    totalPages: number | null;
    next: string | null;
  };
}

export interface HistoryEntry<T> {
  id: string;
  at: string;
  by: string | null;
  action: "create" | "update" | "delete";
  key: Pick<Part<T, "row">, keyof Part<T, "key"> & keyof Part<T, "row">>;
  changes: {
    [F in keyof Part<T, "row">]?: Record<"from" | "to", Exclude<Part<T, "row">[F], undefined> | null>;
  };
}

export interface StoredFile {
  id: string;
  name: string;
  size: number;
  contentType: string;
  url: string;
}

// Bodies

type Several<Name, All = Name> = Name extends unknown ? ([All] extends [Name] ? false : true) : never;
type OneOrMore<Parts> = Several<keyof Parts> extends false ? Parts[keyof Parts] : Parts;

/** A value, or an object where the key has several fields. */
export type Key<T> = OneOrMore<Part<T, "key">>;

export type Increment = { $inc: Big };

type Decided<T, R> = Link<T, R, "decided"> & string;
type ChildKey<T, R> = Omit<Part<Target<T, R>, "key">, Decided<T, R>>;
type NewChild<T, R> = Omit<WithNew<Target<T, R>>, Decided<T, R>>;
type ChangedChild<T, R> = ChildKey<T, R> & Omit<WithChanged<Target<T, R>>, Decided<T, R> | keyof ChildKey<T, R>>;
type Items<T, R, Child> =
  Link<T, R, "kind"> extends "links"
    ? readonly Key<Target<T, R>>[]
    : Link<T, R, "kind"> extends "many"
      ? readonly Child[]
      : Child | null;
type Saving<T, Operator> = { [R in Relations<T>]: Operator extends Link<T, R, "saves"> ? R : never }[Relations<T>];
interface Edits<T, R> {
  $set?: Items<T, R, NewChild<T, R> | ChangedChild<T, R>>;
  $add?: Items<T, R, NewChild<T, R>>;
  $update?: Items<T, R, ChangedChild<T, R>>;
  $remove?: Items<T, R, OneOrMore<ChildKey<T, R>>>;
}
type Edited<T> = {
  [R in Saving<T, keyof Edits<T, never>>]?: Pick<Edits<T, R>, Link<T, R, "saves"> & keyof Edits<T, R>>;
};
type WithNew<T> = Part<T, "create"> & { [R in Saving<T, "$add">]?: Items<T, R, NewChild<T, R>> };
type WithChanged<T> = Part<T, "update"> & Edited<T>;
type NotReadOnly<T, Body> = { [F in Exclude<Part<T, "readOnly"> & string, keyof Body>]?: never } & NothingElse;

export type Create<T> = WithNew<T> & NotReadOnly<T, Part<T, "create">>;
export type Update<T> = WithChanged<T> & NotReadOnly<T, Part<T, "update">>;
export type Replace<T> = Omit<Part<T, "create">, keyof Part<T, "key">> & Edited<T>;

// Aggregates

type Period = "year" | "quarter" | "month" | "week" | "day";
type Grouping<T> =
  PathsOf<Reach<T>, "filter"> | `${PathsOf<Reach<T>, "day">}.${Period}` | `${PathsOf<Reach<T>, "hour">}.hour`;
type ValueAt<T, P> = At<Extract<Reach<T>, { path: P }>, "value">;
type GroupValue<T, P> = [ValueAt<T, P>] extends [never]
  ? P extends `${infer Time}.${Period | "hour"}`
    ? ValueAt<T, Time>
    : never
  : ValueAt<T, P>;
type Member<Name extends string, P extends string, Value> = [P] extends [never] ? unknown : Record<Name, Value>;

/** Where `bigNumbers` is `string`, so is a total of small numbers. */
type Total<T, P> = (NonNullable<ValueAt<T, P>> extends number ? Sum : string) | null;

export type Group<
  T,
  B extends string,
  S extends string,
  A extends string,
  L extends string,
  G extends string,
  D extends string,
> = Flat<
  { count: number } & Member<"by", B, { [P in B]: GroupValue<T, P> }> &
    Member<"sum", S, { [P in S]: Total<T, P> }> &
    Member<"avg", A, { [P in A]: Total<T, P> }> &
    Member<"min", L, { [P in L]: ValueAt<T, P> | null }> &
    Member<"max", G, { [P in G]: ValueAt<T, P> | null }> &
    Member<"distinct", D, { [P in D]: number }>
>;
type Having<Name extends string> = { [N in Name]?: Test<Big | string | boolean | Date, "text"> } & {
  $and?: readonly Having<Name>[];
  $or?: readonly Having<Name>[];
  $not?: Having<Name>;
};
type Later<Type> = [Type][Type extends unknown ? 0 : never];

// Methods

export interface WatchQuery<T, F, I> extends Omit<Selecting<T, F, I>, "children">, Matching<T> {
  sort?: readonly UpOrDown<PathsOf<Reach<T, "", []>, "sort">>[];
  /** Only the first rows. Without it, the list has all that match. */
  limit?: number;
}

type Bulk<T> = (Matching<T> & ({ filter: Filter<T> } | { q: string })) | { all: true };
type Conditional = { ifMatch?: string };
type Conflict<T> = { onConflict?: readonly Keys<Part<T, "row">>[] };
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
  list<F extends string = never, I extends string = never>(query?: ListQuery<T, F, I>): Promise<Page<Row<T, F, I>>>;
  /** Every row that matches, fetched by cursors in pages of `limit`. */
  iterate<F extends string = never, I extends string = never>(
    query?: Omit<ListQuery<T, F, I>, "skip" | "page" | "count">,
  ): AsyncGenerator<Row<T, F, I>, void, undefined>;
  get<F extends string = never, I extends string = never>(
    key: Key<T>,
    options?: Selecting<T, F, I> & Sending,
  ): Promise<Row<T, F, I>>;
  create<F extends string = never, I extends string = never>(
    row: Create<T>,
    options?: Selecting<T, F, I> & Conflict<T> & Writing,
  ): Promise<Row<T, F, I>>;
  createMany(rows: readonly Create<T>[], options?: Conflict<T> & Writing): Promise<{ data: Row<T>[] }>;
  update<F extends string = never, I extends string = never>(
    key: Key<T>,
    changes: Update<T>,
    options?: Selecting<T, F, I> & Conditional & Writing,
  ): Promise<Row<T, F, I>>;
  replace<F extends string = never, I extends string = never>(
    key: Key<T>,
    row: Replace<T>,
    options?: Selecting<T, F, I> & Conditional & Writing,
  ): Promise<Row<T, F, I>>;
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
  watch<F extends string = never, I extends string = never>(
    query: WatchQuery<T, F, I>,
    show: (rows: Row<T, F, I>[]) => void,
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
  ? Page<Row<T, F, I>>
  : Overload extends { row: infer T }
    ? Row<T, F, I> | At<Overload, "or">
    : At<Overload, "answer">;
type CallOptions<Overload, F, I> = Overload extends { rows: infer T }
  ? ListQuery<T, F, I> & Writing
  : Overload extends { row: infer T }
    ? Selecting<T, F, I> & Writing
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
  user(): Promise<User | null>;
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
  rpc<N extends keyof Functions, F extends string = never, I extends string = never>(
    name: N,
    ...rest: Optional<At<Functions[N], "args">, [options?: CallOptions<Functions[N], F, I>]>
  ): Promise<Returned<Functions[N], F, I>>;
  /** Calls any other route, by its method and path. */
  call<R extends keyof Routes>(route: R, ...request: Optional<Omit<Routes[R], "answer"> & Writing>): Promise<Answer<R>>;
}
