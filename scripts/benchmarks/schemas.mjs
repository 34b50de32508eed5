// Large tables and large schemas.
import { trestle } from "../support/processes.mjs";
import { latency, median, project, quiet, ratio, rounds, serve } from "./measure.mjs";

/** On a million rows, the last page by cursor beside the first. */
export async function cursor() {
  const server = await serve(
    project(`create table events (id bigint primary key, at timestamptz not null, score int, note text);
      insert into events select g, now() - g / 3 * interval '1 second', nullif(g % 50, 0), md5(g::text) from generate_series(1, 1000000) g;
      create index on events (at desc, id desc); create index on events (score, id); create index on events (score, at desc, id desc);`),
  );
  const table = {};
  for (const sort of ["id", "-at", "score", "score,-at"]) {
    const first = `${server.url}/api/events?sort=${sort}&count=none`;
    const { meta } = await (await fetch(`${first}&skip=999960`)).json();
    const last = `${first}&cursor=${meta.next}`;
    for (const url of [first, last]) await latency(url, 2000);
    const [firstMs, lastMs] = [await latency(first), await latency(last)];
    table[sort] = { "first ms": firstMs, "last ms": lastMs, ratio: ratio(lastMs, firstMs) };
  }
  console.table(table);
}

/** Later starts, with one table and with a thousand that refer to one another. */
export async function tables() {
  const table = (
    n,
  ) => `create table t${n} (id bigint generated always as identity primary key, parent_id bigint references t${n >> 1},
    name varchar(80) not null unique, amount numeric(10, 2) check (amount >= 0), tags text[], meta jsonb, done boolean default false,
    created_at timestamptz default now(), updated_at timestamptz default now());`;
  const result = {};
  for (const count of [1, 1000]) {
    const baseDir = project(`-- no-transaction\n${Array.from({ length: count }, (_, n) => table(n)).join("\n")}`);
    const millis = [];
    for (let round = 0; round <= rounds; round++) {
      const server = await trestle(baseDir, quiet, { probe: "/api/t0" });
      millis.push(Math.round(server.startMillis));
      await server.stop();
    }
    result[`${count} tables`] = { "first start ms": millis[0], "later starts ms": median(millis.slice(1)) };
  }
  console.table(result);
}
