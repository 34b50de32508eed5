import type { Names } from "./queries.js";
import type { CountSuffix } from "./schema.js";
import type { At, Flat, Link, Part, Relations, Target, ToMany, Values } from "./types.js";

// Answers

type Head<P> = P extends `${infer R}.${string}` ? R : P;
type Tail<P, R extends string> = P extends `${R}.${infer Rest}` ? Rest : never;
type Related<Kind, Item> = Kind extends "one" ? Item : Kind extends "optional" ? Item | null : Item[];
type Nested<T, Kind, F, I> = Kind extends string ? Related<Kind, Row<T, F, I>> : never;

/** A row, with these `fields` and this `include`. */
export type Row<T, F = never, I = never> = Flat<
  ([F] extends [never] ? Part<T, "row"> : Pick<Values<T>, F & keyof Values<T>>) & {
    [R in ToMany<T> as `${R}:count` extends F ? `${R}${CountSuffix}` : never]: number;
  } & {
    [R in Head<F | I> & Relations<T>]: Nested<Target<T, R>, Link<T, R, "kind">, Tail<F, R>, Tail<I, R>>;
  } & { [R in Head<F | I> & ToMany<T> as `${R}Truncated`]?: true }
>;

/** Each set of names that a list may hold when the program runs. Brackets keep the sets apart. */
type Choices<L, Sure = never> = L extends readonly [infer Name, ...infer Rest]
  ? Name extends unknown
    ? Choices<Rest, Sure | Name>
    : never
  : | [Sure]
    | (Names<L> extends infer Name
        ? Name extends string
          ? [Sure | (string extends Name ? "" : Name)]
          : never
        : never);
type Requests<F, I> = F extends [infer Fields] ? (I extends [infer Include] ? [Fields, Include] : never) : never;
type Below<Asked, R extends string> = Asked extends [infer F, infer I]
  ? R extends Head<F | I>
    ? [Tail<F, R>, Tail<I, R>]
    : never
  : never;
type RowsOf<T, Asked> = Asked extends [infer F, infer I] ? Row<T, F, I> : never;
type AnyKey<Rows> = Rows extends unknown ? keyof Rows : never;
type AnyValue<Rows, K> = Rows extends unknown ? At<Rows, K> : never;
type OneOf<Rows> = Pick<Rows, keyof Rows> & { [K in Exclude<AnyKey<Rows>, keyof Rows>]?: AnyValue<Rows, K> };
type Merged<T, Asked> =
  OneOf<RowsOf<T, Asked>> extends infer Members
    ? {
        [K in keyof Members]: K extends Relations<T>
          ? Related<Link<T, K, "kind">, Merged<Target<T, K>, Below<Asked, K>>>
          : Members[K];
      }
    : never;

/** The row that these lists ask for. What a condition may have left out of them is optional. */
export type Selected<T, F, I> = Merged<T, Requests<Choices<F>, Choices<I>>>;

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
