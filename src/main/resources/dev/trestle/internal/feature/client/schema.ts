// Stands in for what is generated, so that the other files can be checked and tested alone.
import type { Big, Field, Model, Numeric, Relation, Textual } from "./types.js";

export interface Tables {
  notes: {
    methods: "list" | "iterate" | "get" | "create" | "update" | "delete" | "deleteMany" | "watch";
    key: { id: Big };
    row: { id: number; title: string };
    computed: {};
    query: { id: Field<Big, Numeric>; title: Field<string, Textual> };
    relations: { parent: Relation<"notes", "optional"> };
    create: { title: string };
    update: { title?: string };
    unique: readonly ["id"];
    readOnly: "id";
    files: never;
  };
}

export interface Results {}

export interface Functions {}

export interface Routes {
  "POST /auth/login": { body: { email: string; password: string }; answer: { user: { id: number } } };
}

export interface Operators {
  equality: "$eq" | "$ne";
  order: "$gt";
  containment: "$contains";
  pattern: "$startswith";
  list: "$in";
  presence: "$exists";
}

export type LoginRoute = "POST /auth/login";

export type RegisterRoute = "POST /auth/register";

export type UserRoute = "GET /auth/me";

export type CountSuffix = "Count";

export type Sum = number;

export type ErrorCode = string;

export const model: Model = {
  prefix: "/api",
  root: "",
  accounts: true,
  tables: { notes: { key: ["id"], page: 100, order: ["-id"], comparable: [] } },
};
