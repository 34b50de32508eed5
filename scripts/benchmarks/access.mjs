// What a token and an owner rule cost.
import { JWT_SECRET, token } from "../support/tokens.mjs";
import { compare, project, ratio, schema, serve } from "./measure.mjs";

/** The same hundred rows: chosen by a filter for a stranger, and by the rule for their owner. */
export default async function access() {
  const yaml =
    "auth: {table: people}\nresources: {tasks: {owner: owner_id, access: owner}, open_tasks: {access: public}}";
  const sql = `${schema} alter table people add password_hash text;
    create table open_tasks (like tasks including all); insert into open_tasks overriding system value select * from tasks;`;
  const server = await serve(project(sql, yaml), { JWT_SECRET });
  const { open, owned } = compare({
    open: [`${server.url}/api/open_tasks?ownerId=7`],
    owned: ["-H", `Authorization: Bearer ${token({ sub: "7" })}`, `${server.url}/api/tasks`],
  });
  console.table({ public: open, "owner-scoped": { ...owned, ratio: ratio(owned.rate, open.rate) } });
}
