// A Supabase project as its own tools lay it out.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { after, test } from "node:test";
import { call } from "../support/http.mjs";
import { cleanUp, folder, jar, quickStart, trestle } from "../support/processes.mjs";

after(cleanUp);

test("its seed loads, a missing grant is spelt out, and overloads that are alike are skipped", async () => {
  const BASE_DIR = folder({
    "db/api.yaml": "rowSecurity: supabase\nmigrations: supabase/migrations\nfunctions: granted",
    "supabase/migrations/20260101000000_a.sql": `create table notes (id int primary key);
      alter table notes enable row level security; create policy everybody on notes for select to anon using (true);
      create function f(id text) returns int language sql return 1; create function f(id uuid) returns int language sql return 2;
      create function g() returns int language sql return 3; grant execute on all functions in schema public to anon`,
    "supabase/seed.sql": "insert into notes values (1)",
  });
  const api = await trestle(BASE_DIR);
  assert.equal((await call(api, "GET", "/api/notes", 200)).meta.total, 1);
  await call(api, "POST", "/rpc/f", 404, { id: "a" });
  await call(api, "POST", "/rpc/g", 200, {});
  assert.match(api.log(), /not served.*f\(.*text.*f\(.*uuid/);
  const env = { ...process.env, BASE_DIR };
  const checked = spawnSync("java", [...quickStart, "-jar", jar, "check"], { env, encoding: "utf8" }).stdout;
  [api.log(), checked].forEach((said) => assert.match(said, /grant select on \S*notes to anon;/));
});
