import type { Results, Tables } from "./schema.js";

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
export type At<Type, Name> = Name extends keyof Type ? Type[Name] : never;
export type Part<T, Name> = At<At<Sources, T>, Name>;
type Keys<Type> = Extract<keyof Type, string>;
export type Flat<Type> = { [K in keyof Type]: Type[K] } & {};
export type Link<T, R, Name> = At<At<Part<T, "relations">, R>, Name>;
export type Target<T, R> = Link<T, R, "table">;
export type Relations<T, Kind = string> = {
  [R in Keys<Part<T, "relations">>]: Link<T, R, "kind"> extends Kind ? R : never;
}[Keys<Part<T, "relations">>];
export type ToMany<T> = Relations<T, "many" | "links">;
export type Values<T> = Part<T, "row"> & Part<T, "computed">;

/** A comma would part the name in a list. */
type Listable<Name> = Exclude<Name, `${string},${string}`>;
type Next<T, Of> = Listable<Relations<T> | (Of extends "fields" ? Keys<Values<T>> | `${ToMany<T>}:count` : never)>;
type Continuations<T, P, Of> = P extends `${infer R extends Relations<T>}.${infer Rest}`
  ? `${R}.${Continuations<Target<T, R>, Rest, Of>}`
  : Next<T, Of>;
export type Path<T, P, Of> = P extends Continuations<T, P, Of> ? P : Continuations<T, P, Of>;

/** Each field that a query can name, here and through as many to-one relations as `Depth` is long. */
export type Reach<T, Prefix extends string = "", Depth = [1, 1, 1], Absent = never> =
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
export type Named<Entry, Use> = At<Using<Entry, Use>, "path"> extends infer P ? P & string : never;
export type PathsOf<Entry, Use> = Entry extends unknown ? Named<Entry, Use> : never;
export type UpOrDown<Name extends string> = Listable<Exclude<Name, `-${string}`> | `-${Name}`>;

/** TypeScript finds a name such as `constructor` in every object, so a member of that name must take that too. */
export type Inherited<Name> = At<Object, Name>;
