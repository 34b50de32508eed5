import type { Test } from "./queries.js";
import type { Sum } from "./schema.js";
import type { At, Big, Flat, PathsOf, Reach } from "./types.js";

// Aggregates

type Period = "year" | "quarter" | "month" | "week" | "day";
export type Grouping<T> =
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
export type Having<Name extends string> = { [N in Name]?: Test<Big | string | boolean | Date, "text"> } & {
  $and?: readonly Having<Name>[];
  $or?: readonly Having<Name>[];
  $not?: Having<Name>;
};
export type Later<Type> = [Type][Type extends unknown ? 0 : never];
