import type { NothingElse } from "./queries.js";
import type { Big, Link, Part, Relations, Target } from "./types.js";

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
export type NotReadOnly<T, Body> = { [F in Exclude<Part<T, "readOnly"> & string, keyof Body>]?: never } & NothingElse;

export type Create<T> = WithNew<T> & NotReadOnly<T, Part<T, "create">>;
export type Update<T> = WithChanged<T> & NotReadOnly<T, Part<T, "update">>;
export type Replace<T> = Omit<Part<T, "create">, keyof Part<T, "key">> & Edited<T>;
