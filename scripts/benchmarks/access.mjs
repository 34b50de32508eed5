// What a token or an API key, and an owner rule, cost.
import { call, send } from "../support/http.mjs";
import { JWT_SECRET } from "../support/tokens.mjs";
import { compare, project, ratio, schema, serve } from "./measure.mjs";

/** The same hundred rows: chosen by a filter for a stranger, and by the rule for their owner. */
export default async function access() {
  const yaml =
    "auth: {table: people, keys: true}\nresources: {tasks: {owner: owner_id, access: owner}, open_tasks: {access: public}}";
  const sql = `${schema} alter table people add password_hash text;
    create table open_tasks (like tasks including all); insert into open_tasks overriding system value select * from tasks;`;
  const server = await serve(project(sql, yaml), { JWT_SECRET });
  const account = { email: "p7@example.com", password: "a password for this run" };
  await call(server, "POST", "/admin/accounts/7/password", 204, { newPassword: account.password });
  const { accessToken } = await call(server, "POST", "/auth/login", 200, account);
  const made = await send(server, "POST", "/auth/keys", { name: "load" }, { authorization: `Bearer ${accessToken}` });
  const as = (token) => ["-H", `Authorization: Bearer ${token}`, `${server.url}/api/tasks`];
  const { open, owned, keyed } = compare({
    open: [`${server.url}/api/open_tasks?ownerId=7`],
    owned: as(accessToken),
    keyed: as(JSON.parse(made.text).key),
  });
  console.table({
    public: open,
    "owner-scoped": { ...owned, ratio: ratio(owned.rate, open.rate) },
    "the same, by a key": { ...keyed, ratio: ratio(keyed.rate, owned.rate) },
  });
}
