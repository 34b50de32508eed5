/** A JSON Schema or another part of the OpenAPI document, whose shape is open. */
type Doc = Record<string, any>;
type Row = Record<string, unknown>;
type Child = Node | string | false | null | undefined | Child[];

interface JSON {
  rawJSON(text: string): { rawJSON: string };
  isRawJSON(value: unknown): value is { rawJSON: string };
}

interface Field {
  name: string;
  kind: "text" | "number" | "boolean" | "enum" | "date" | "time" | "datetime" | "json";
  schema: Doc;
  nullable: boolean;
  required: boolean;
}

interface Relation {
  name: string;
  kind: "parent" | "child" | "children" | "manyToMany";
  resource: string;
  from: string[];
  to: string[];
  /** Whether its rows or links are deleted with this row. */
  cascades?: boolean;
  /** The resource that holds its links. */
  through?: string;
  /** The operators that a save of this row takes for it, such as $add. */
  saves: string[];
  /** The fields of a new child, where its own route makes one. */
  create?: Field[];
}

/** An operator of filters, as the server describes it. */
interface Operator {
  name: string;
  label: string;
  family: string;
}

interface Resource {
  name: string;
  path: string;
  description: string;
  view: boolean;
  key: string[];
  fields: Field[];
  relations: Relation[];
  /** The fields of each body, where there is such a route. */
  create?: Field[];
  update?: Field[];
  /** The fields that name a row to people. */
  label: string[];
  /** The fields that can be compared. */
  filterable: string[];
  operators: Operator[];
  counted: boolean;
  live: boolean;
  aggregated: boolean;
  accounts: boolean;
  deletable: boolean;
  /** Whether it has a history that may be open to the caller. */
  recorded: boolean;
  importOptions?: { name: string; description: string; choices?: string[] }[];
  maxLimit: number;
}

/** A function of the database, with the arguments of each of its forms. */
interface Callable {
  name: string;
  path: string;
  description: string;
  method: "GET" | "POST";
  overloads: Field[][];
  /** Where it answers with a page. */
  maxLimit?: number;
}

/** What the caller can reach. */
interface Catalog {
  title: string;
  caller: { signedIn: boolean; admin: boolean };
  resources: Map<string, Resource>;
  functions: Map<string, Callable>;
  /** Every documented path, whoever may use it. */
  paths: Set<string>;
  /** Whether `paths` lacks what is closed to the caller. */
  partial: boolean;
  /** The field that names an account, where there are accounts. */
  login?: string;
  /** Whether signing in also sets cookies. */
  cookies: boolean;
}

interface Page<T = Row> {
  data: T[];
  meta: {
    total: number | null;
    skip: number;
    limit: number;
    page: number;
    totalPages: number | null;
    next: string | null;
  };
}

interface Fault {
  field: string;
  message: string;
  line?: number;
  column?: string;
}

interface HistoryEntry {
  id: string;
  at: string;
  by: string | null;
  action: "create" | "update" | "delete";
  key: Row;
  changes: Record<string, { from: unknown; to: unknown }>;
}

interface Run {
  id: number;
  name: string;
  trigger: string;
  status: string;
  attempts: number;
  payload: unknown;
  result: unknown;
  error: string | null;
  createdAt: string;
  startedAt: string | null;
  finishedAt: string | null;
}

interface ApiKey {
  id: string;
  name: string;
  readOnly: boolean;
  createdAt: string;
  expiresAt: string | null;
  lastUsedAt: string | null;
}

interface Finding {
  id: string;
  level: "unsafe" | "slow" | "note";
  problem: string;
  fix: string;
}

interface WorkerState {
  name: string;
  schedule: string | null;
  nextRunAt: string | null;
  pausedUntil: string | null;
  lastRun: Run | null;
}

/** The row whose children a list shows. */
interface ParentRow {
  resource: Resource;
  relation: Relation;
  path: string;
  /** As it stands in a path. */
  key: string;
  link: HTMLElement;
}
