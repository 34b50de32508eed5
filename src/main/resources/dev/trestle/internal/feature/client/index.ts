export { createClient } from "./client.js";
export type { ClientOptions } from "./client.js";
export { ApiError, etag } from "./http.js";
export type { Fault } from "./http.js";
export type { ErrorCode, Functions, Routes, Tables } from "./schema.js";
export type { TokenStorage } from "./session.js";
export type {
  Client,
  Create,
  Filter,
  HistoryEntry,
  Json,
  Key,
  Page,
  Row,
  Sort,
  StoredFile,
  Table,
  Update,
  User,
} from "./types.js";
export type { Big, Dated, Field, Increment, JsonInput, Numeric, Plain, Relation, Textual, Timed } from "./types.js";
