import type { Operators } from "./schema.js";
import type {
  At,
  Big,
  Flat,
  Inherited,
  JsonInput,
  Named,
  Path,
  PathsOf,
  Plain,
  Reach,
  Relations,
  Target,
  ToMany,
  UpOrDown,
} from "./types.js";

// Queries

type Takes<Family extends keyof Operators, Operand> = { [O in Operators[Family]]?: Operand };
type Contained<Operand, Uses> =
  | ("text" extends Uses ? string : never)
  | ("contains" extends Uses ? Operand | At<Operand, number> : never)
  | ("range" extends Uses ? string | Big | Date : never);
export type Test<Operand, Uses> =
  | (Operand extends readonly unknown[] | Date | string | number | bigint | boolean ? Operand : never)
  | null
  | Flat<
      Takes<"equality", Operand | null> &
        Takes<"order", Operand> &
        Takes<"list", readonly (Operand | null)[]> &
        Takes<"presence", boolean> &
        ("text" extends Uses ? Takes<"pattern", string> : unknown) &
        ([Contained<Operand, Uses>] extends [never] ? unknown : Takes<"containment", Contained<Operand, Uses>>)
    >;
type Tests<Entry> = {
  [E in Entry as Exclude<Named<E, "filter">, `$${string}`>]?:
    Test<At<E, "operand">, At<E, "uses">> | Inherited<At<E, "path">>;
} & { [E in Entry as `${Named<E, "json">}.${string}`]?: Test<JsonInput, "text"> };
export type Logic<Part> = { $and?: readonly Part[]; $or?: readonly Part[]; $not?: Part };

export type Filter<T> = Tests<Reach<T> | { [R in ToMany<T>]: Reach<Target<T, R>, `${R}.`, []> }[ToMany<T>]> & {
  [R in Relations<T>]?:
    ({ [Q in "$some" | "$none" | "$every"]?: Filter<Target<T, R>> } & Takes<"presence", boolean>) | Inherited<R>;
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
export type NothingElse = { ""?: never };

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

/** The `fields` or the `include` of a call, as it is written. */
export type List = readonly string[] | undefined;
export type Names<L> = L extends readonly (infer Name extends string)[] ? Name : never;

/** From an optional member, TypeScript would not infer that a list may be undefined. */
type Given<Name extends string, L> = undefined extends L ? Partial<Record<Name, L>> : Record<Name, L>;
export type Lists<F, I> = Given<"fields", F> & Given<"include", I>;
export type Chosen<T, F, I> = Selecting<T, Names<F>, Names<I>> & Lists<F, I>;

export interface ListQuery<T, F, I> extends Selecting<T, F, I>, Matching<T>, Paging, Sending {
  sort?: readonly Sort<T>[];
}
