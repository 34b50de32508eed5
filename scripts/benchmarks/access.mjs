// What a token and an owner rule cost.
import { createHmac } from "node:crypto";
import { compare, project, ratio, schema, serve } from "./measure.mjs";

const SECRET = "a-secret-that-only-this-benchmark-knows";

function token(subject) {
  const parts = [{ alg: "HS256" }, { sub: subject, exp: Math.floor(Date.now() / 1000) + 3600 }];
  const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  return `${signed}.${createHmac("sha256", SECRET).update(signed).digest("base64url")}`;
}

/** The same hundred rows: chosen by a filter for a stranger, and by the rule for their owner. */
export default async function access() {
  const yaml =
    "auth: {table: people}\nresources: {tasks: {owner: owner_id, access: owner}, open_tasks: {access: public}}";
  const sql = `${schema} alter table people add password_hash text;
    create table open_tasks (like tasks including all); insert into open_tasks overriding system value select * from tasks;`;
  const server = await serve(project(sql, yaml), { JWT_SECRET: SECRET });
  const { open, owned } = compare({
    open: [`${server.url}/api/open_tasks?ownerId=7`],
    owned: ["-H", `Authorization: Bearer ${token("7")}`, `${server.url}/api/tasks`],
  });
  console.table({ public: open, "owner-scoped": { ...owned, ratio: ratio(owned.rate, open.rate) } });
}
