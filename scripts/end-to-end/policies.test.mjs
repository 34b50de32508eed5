// Row-level security on servers that are not ours.
import assert from "node:assert/strict";
import { generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { after, before, test } from "node:test";
import { documented } from "../support/document.mjs";
import { call, send } from "../support/http.mjs";
import { pgbouncer, postgres } from "../support/postgres.mjs";
import { cleanUp, folder, psql, root, trestle } from "../support/processes.mjs";
import { JWT_SECRET, token } from "../support/tokens.mjs";

const SCHEMA = `
  create function claim(name text) returns text language sql stable
    return nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> name;
  create table notes (id serial primary key, tenant text default claim('tenant'), made_as text default current_user,
    text text check (text <> 'bad'));
  insert into notes (tenant, made_as) select 't' || n % 3, (array['anon', 'authenticated', 'editor'])[1 + n / 3 % 3]
    from generate_series(1, 18) n;
  create table cached (like notes including all); insert into cached select * from notes;
  create table ruled (like notes including all); insert into ruled select * from notes;
  create table stamps (id serial primary key, text text, tenant text default claim('tenant'), made_as text default current_user);
  create view me with (security_invoker) as select current_user::text as made_as, claim('tenant') as tenant;
  create function my_notes() returns setof notes language sql stable security definer as 'table notes';
  alter table notes enable row level security; alter table cached enable row level security;
  create policy own on notes using (tenant is not distinct from claim('tenant') and made_as = current_user);
  create policy own on cached using (tenant is not distinct from claim('tenant') and made_as = current_user);
  grant all on all tables in schema public to anon, authenticated, editor;
  grant all on all sequences in schema public to anon, authenticated, editor;`;
const YAML = `rowSecurity: {roles: [editor]}
check: {accept: ["no-policy:stamps"]}
functions: {my_notes: {access: public}}
resources:
  cached: {cache: 1m}
  ruled: {cache: 1m, access: {who: public, where: {tenant: {$caller: tenant}}}}`;
let server;

before(async () => {
  server = await postgres();
  psql(server.url(), "create role anon; create role authenticated; create role editor");
});
after(cleanUp);

function database(name, sql) {
  psql(server.url(), `create database ${name}`);
  psql(server.url(name), sql);
  return server.url(name);
}

const bearer = (text) => ({ authorization: `Bearer ${text}` });

/** All have one subject, so only the role and the claims tell them apart. */
const CALLERS = ["authenticated", "editor"].flatMap((madeAs) =>
  ["t0", "t1", "t2"].map((tenant) => ({ madeAs, tenant, headers: bearer(token({ sub: "1", tenant, role: madeAs })) })),
);

/** Returns how many rows it saw, and how many answers came from the cache. */
async function browse(api, { madeAs, tenant, headers }, writes) {
  const seen = { rows: 0, hits: 0 };
  const ask = async (method, path, body) => {
    const answer = await send(api, method, path, body, headers);
    assert.ok([200, 201, 404].includes(answer.status), `${method} ${path}: ${answer.text}`);
    const json = JSON.parse(answer.text);
    const rows = answer.status === 404 ? [] : (json.results?.map((one) => one.body) ?? json.data ?? [json]);
    for (const row of rows) {
      assert.equal(row.tenant, tenant, path);
      if (!path.includes("ruled")) assert.equal(row.madeAs, madeAs, path);
    }
    seen.rows += rows.length;
    seen.hits += answer.headers.get("x-cache") === "hit";
  };
  for (let round = 0; round < 18; round++) {
    for (const table of ["notes", "cached", "ruled"]) {
      await Promise.all([ask("GET", `/api/${table}`), ask("GET", `/api/${table}/${1 + round}`)]);
    }
    await Promise.all([ask("GET", "/api/me"), ask("GET", "/rpc/my_notes")]);
    if (writes) {
      const operation = { method: "POST", path: "/api/notes", body: { text: "a" } };
      await Promise.all([ask("POST", "/api/stamps", { text: "a" }), ask("POST", "/api/stamps", { text: "b" })]);
      await ask("POST", "/batch", { operations: [operation, operation] });
      assert.equal((await send(api, "POST", "/api/notes", { text: "bad" }, headers)).status, 400);
    }
  }
  return seen;
}

/** Whoever uses the connection between two callers must find it clean. */
async function watch(api) {
  for (let round = 0; round < 60; round++) {
    assert.deepEqual((await call(api, "GET", "/api/me", 200)).data, [{ madeAs: "postgres", tenant: null }]);
    assert.deepEqual((await (await fetch(`${api.url}/api/me`)).json()).data, [{ madeAs: "anon", tenant: null }]);
  }
}

for (const way of ["direct", "pooled"]) {
  test(`no caller gets another's row, role or claim: ${way}`, async () => {
    const direct = database(way, SCHEMA);
    const url = way === "direct" ? direct : (await pgbouncer(server, 1)).url(way);
    const env = { DATABASE_URL: url, DATABASE_DIRECT_URL: direct, JWT_SECRET, DATABASE_POOL_SIZE: 3 };
    const api = await trestle(folder({ "db/api.yaml": YAML }), { ...env, DATABASE_CONNECTION_TIMEOUT: "60s" });
    await documented(api);
    for (const writes of [false, true]) {
      const [seen] = await Promise.all([
        Promise.all([...CALLERS, ...CALLERS, ...CALLERS].map((caller) => browse(api, caller, writes))),
        watch(api),
      ]);
      assert.ok(seen.every(({ rows }) => rows > 100));
      assert.ok(seen.some(({ hits }) => hits > 0));
    }
    assert.equal(psql(url, "select concat(current_user, claim('tenant'))"), "postgres");
    await api.stop();
  });
}

test("a user with no rights of its own serves what the callers' roles may read", async () => {
  const sql = `${SCHEMA} create role gate login noinherit; grant anon, authenticated to gate;`;
  const DATABASE_URL = database("gated", sql).replace("postgres@", "gate@");
  const project = (roles) =>
    folder({
      "db/api.yaml": `rowSecurity: {roles: [${roles}]}\ncheck: {accept: ["no-policy:stamps", "no-policy:ruled"]}`,
    });
  await assert.rejects(trestle(project("editor"), { DATABASE_URL }), /grant "editor" to "gate"/);
  await assert.rejects(trestle(project("nobody"), { DATABASE_URL }), /create role "nobody" nologin/);
  const api = await trestle(project(""), { DATABASE_URL, JWT_SECRET });
  assert.equal(JSON.parse((await send(api, "GET", "/api/notes", undefined, CALLERS[0].headers)).text).meta.total, 2);
});

test("an estimated total tells nothing of rows that a policy hides from Trestle's own role", async () => {
  const sql = `create role bound login; grant create on database bound to bound;
    create table notes as select generate_series(1, 1000) as id; alter table notes add primary key (id); analyze notes;
    alter table notes enable row level security; create policy few on notes using (id::text ~ '^[1-3]$'); grant select on notes to bound`;
  const api = await trestle(folder(), { DATABASE_URL: database("bound", sql).replace("postgres@", "bound@") });
  assert.equal((await call(api, "GET", "/api/notes?count=estimated&skip=500", 200)).meta.total, 3);
});

test("a database that has Supabase's objects accepts its tokens, and keeps its secrets", async (context) => {
  const id = "00000000-0000-4000-8000-000000000001";
  const platform = readFileSync(`${root}src/main/resources/dev/trestle/internal/store/migrate/supabase.sql`, "utf8");
  const DATABASE_URL = database(
    "hosted",
    `${platform}; alter table auth.users add recovery_token text default 'one-time';
    insert into auth.users (id, email) values ('${id}', 'a@example.com');`,
  );
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const keys = JSON.stringify({ keys: [{ ...publicKey.export({ format: "jwk" }), kid: "k" }] });
  const provider = createServer((_, response) => response.end(keys)).listen(0, "127.0.0.1");
  context.after(() => provider.close());
  await once(provider, "listening");
  const signed = (sub) => {
    const claims = { sub, iss: "platform", aud: "authenticated", role: "service_role", exp: 2 ** 32 };
    const text = [{ alg: "ES256", kid: "k" }, claims]
      .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
      .join(".");
    return `${text}.${sign("sha256", Buffer.from(text), { key: privateKey, dsaEncoding: "ieee-p1363" }).toString("base64url")}`;
  };
  const project = folder({
    "db/api.yaml": "rowSecurity: supabase\nmigrations: supabase/migrations",
    "supabase/migrations/20240101000000_todos.sql": `create table todos (id serial primary key, user_id uuid default auth.uid());
      insert into todos values (9, null); alter table todos enable row level security;
      create policy own on todos using (user_id = auth.uid());
      grant all on todos to authenticated; grant usage on todos_id_seq to authenticated;`,
  });
  const JWT_JWKS_URL = `http://127.0.0.1:${provider.address().port}/keys`;
  const env = { DATABASE_URL, JWT_SECRET, JWT_JWKS_URL, JWT_ISSUER: "platform", JWT_AUDIENCE: "authenticated" };
  const api = await trestle(project, env);
  const ask = (method, path, sub, body) => send(api, method, path, body, bearer(signed(sub)));

  assert.equal((await ask("POST", "/api/todos", id, {})).status, 201);
  assert.deepEqual(JSON.parse((await ask("GET", "/api/todos", id)).text).data, [{ id: 1, userId: id }]);
  assert.equal((await ask("GET", "/api/todos", id.replace(/1$/, "2"))).status, 401);
  const me = await ask("GET", "/auth/me", id);
  assert.match(me.text, /a@example.com/);
  assert.doesNotMatch(me.text, /one-time/);
});
