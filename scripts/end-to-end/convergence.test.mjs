// Clients follow lists while all kinds of writers work, and nodes and PostgreSQL fail. SEED chooses another run.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { afterEach, test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { events } from "../support/events.mjs";
import { send } from "../support/http.mjs";
import { pgbouncer, postgres } from "../support/postgres.mjs";
import { cleanUp, folder, psql, trestle, until } from "../support/processes.mjs";
import { JWT_SECRET, token } from "../support/tokens.mjs";

// Only users 1 and 2 ever join a team, and nobody joins team 3. The history is the test's own record of what was committed.
const SCHEMA = `
  create role anon; create role authenticated;
  create table teams (id int primary key); insert into teams values (1), (2), (3);
  create table members (team_id int references teams, user_id int, primary key (team_id, user_id));
  insert into members values (1, 1), (2, 2);
  create table folders (id int primary key); insert into folders select generate_series(1, 8);
  create table notes (id serial primary key, owner int, team_id int references teams, title text, done boolean default false,
    folder_id int references folders on delete cascade, secret text default 'classified');
  create table docs (like notes including all, foreign key (team_id) references teams,
    foreign key (folder_id) references folders on delete cascade);
  create table history (list text, id int, owner int, team_id int, title text);
  create function remember() returns trigger language plpgsql as
    $$ begin insert into history values (tg_table_name, new.id, new.owner, new.team_id, new.title); return null; end $$;
  create trigger remember after insert or update on notes for each row execute function remember();
  create trigger remember after insert or update on docs for each row execute function remember();`;
const ME = "(select (current_setting('request.jwt.claims')::jsonb ->> 'sub')::int)";
const KINDS = {
  "access rules": [
    "",
    `resources:
      notes: {live: true, hidden: [secret], owner: owner, access: owner}
      docs: {live: true, hidden: [secret], owner: owner, access: [owner, {who: user, where: {team.members.user_id: {$caller: id}}}]}`,
  ],
  policies: [
    `grant select on notes, docs, members to authenticated;
     alter table notes enable row level security; create policy own on notes using (owner = ${ME});
     alter table docs enable row level security;
     create policy own on docs using (owner = ${ME} or team_id in (select team_id from members where user_id = ${ME}));`,
    `rowSecurity: true
check: {accept: ["no-policy:members"]}
resources: {notes: {live: true, hidden: [secret]}, docs: {live: {dependsOn: [members]}, hidden: [secret]}}`,
  ],
};
const LISTS = ["notes?fields=id,title,owner", "notes?done=true", "docs?done=false"];

afterEach(cleanUp);

function generator(seed) {
  let state = (seed * 7919 + Number(process.env.SEED ?? 1) * 104729) % 2147483647;
  return (bound) => (state = (state * 48271) % 2147483647) % bound;
}

function statement(random, withMembers) {
  const table = ["notes", "docs"][random(2)];
  const some = `id in (select id from ${table} order by id offset ${random(40)} limit ${1 + random(3)} for update skip locked)`;
  const title = `title = 't${random(1e9)}'`;
  const insert = `insert into ${table} (owner, team_id, title, done, folder_id)
    values (${1 + random(5)}, ${1 + random(3)}, 't${random(1e9)}', ${random(2) === 0}, ${1 + random(8)})`;
  const [folderId, team, user] = [1 + random(8), 1 + random(2), 1 + random(2)];
  const rare = [
    `delete from folders where id = ${folderId}; insert into folders values (${folderId})`,
    withMembers ? `insert into members values (${team}, ${user}) on conflict do nothing` : insert,
    withMembers ? `delete from members where (team_id, user_id) = (${team}, ${user})` : insert,
  ];
  const usual = [
    insert,
    insert,
    insert,
    `update ${table} set ${title}, done = not done where ${some}`,
    `update ${table} set ${title}, owner = ${1 + random(5)} where ${some}`,
    `update ${table} set ${title}, team_id = ${1 + random(3)} where ${some}`,
    `update ${table} set id = nextval('notes_id_seq') where ${some}`,
    `delete from ${table} where ${some} and id % 2 = 0`,
  ];
  return `${random(15) === 0 ? rare[random(3)] : usual[random(8)]};\n`;
}

/** A transaction that stays open until it is ended. A fault may make it fail, which is part of the test. */
function transaction(url, sql) {
  const child = spawn("psql", ["-Xq", url], { stdio: ["pipe", "ignore", "ignore"] });
  const exited = once(child, "exit");
  child.stdin.on("error", () => {}).write(`set lock_timeout = '200ms'; begin; ${sql}`);
  return (end) => (child.stdin.end(`${end};\n`), exited);
}

async function write(world, seed, steps, withMembers) {
  const random = generator(seed);
  let endLong = () => {};
  for (let step = 0; step < steps; step++) {
    const sql = () => Array.from({ length: 1 + random(5) }, () => statement(random, withMembers)).join("");
    const end = random(6) === 0 ? "rollback" : "commit";
    if (step % 8 === 0) {
      await endLong(end);
      endLong = transaction(world.database.url(), sql());
    }
    const row = { owner: 1 + random(5), teamId: 1 + random(3), title: `t${random(1e9)}`, done: random(2) === 0 };
    await send(world.nodes[random(2)], "POST", `/api/${["notes", "docs"][random(2)]}`, row);
    await transaction(world.database.url(), sql())(end);
  }
  await endLong("commit");
}

async function fetchList(world, random, list, headers) {
  for (;;) {
    const answer = await send(world.nodes[random(2)], "GET", `/api/${list}&limit=5000`, undefined, headers);
    if (answer.status === 200) return new Map(JSON.parse(answer.text).data.map((row) => [String(row.id), row]));
    await pause(50);
  }
}

function client(world, user, seed) {
  const random = generator(seed);
  const headers = { authorization: `Bearer ${token({ sub: String(user) })}` };
  const path = `/changes?${LISTS.map((list) => `watch=${encodeURIComponent(list)}`).join("&")}`;
  const state = {
    user,
    lists: [],
    received: [],
    connections: 0,
    fresh: (list) => fetchList(world, random, list, headers),
  };
  const stop = new AbortController();
  let last;

  async function listen() {
    let left = 2 + random(25);
    const url = world.nodes[random(2)].url + path;
    for await (const one of events(url, { ...headers, ...(last && { "last-event-id": last }) }, stop.signal)) {
      state.received.push(one);
      if (one.event === "ready") state.connections++;
      if (one.event === "ready" && !last) for (const list of LISTS) state.lists.push(await state.fresh(list));
      if (one.event === "reset") state.lists[one.watch] = await state.fresh(LISTS[one.watch]);
      if (one.event === "put") state.lists[one.watch].set(one.key, one.row);
      if (one.event === "remove") state.lists[one.watch].delete(one.key);
      last = one.id;
      if (--left === 0) return;
    }
  }

  const done = (async () => {
    while (!stop.signal.aborted) await listen().catch(() => pause(50));
  })();
  return Object.assign(state, { close: () => (stop.abort(), done) });
}

async function isCurrent({ lists, fresh }) {
  for (const [i, list] of LISTS.entries()) if (!isDeepStrictEqual(lists[i], await fresh(list))) return false;
  return true;
}

function assertNoLeak({ user, received }, history) {
  assert.doesNotMatch(JSON.stringify(received), /classified/);
  for (const { watch, key, row } of received.filter((one) => one.key)) {
    const list = LISTS[watch].split("?")[0];
    const mayHaveSeen = (was) =>
      was.list === list &&
      String(was.id) === key &&
      (!row || (row.title === was.title && row.owner === was.owner)) &&
      (was.owner === user || (list === "docs" && user <= 2 && was.team_id <= 2));
    assert.ok(history.some(mayHaveSeen), `User ${user} got ${list} ${key} ${JSON.stringify(row)}`);
  }
}

for (const [kind, [sql, yaml]] of Object.entries(KINDS)) {
  test(`under ${kind}, each client ends with its list, and has seen nothing else`, async (t) => {
    const world = { database: await postgres() };
    psql(world.database.url(), SCHEMA + sql);
    const project = folder({ "db/api.yaml": yaml });
    const node = (url) =>
      trestle(project, { DATABASE_URL: url, JWT_SECRET, MAX_LIMIT: 5000, ACCESS_LOG: false, DATA_DIR: folder() });
    const pooler = await pgbouncer(world.database);
    world.nodes = [await node(world.database.url()), await node(`${pooler.url("postgres")}?pgbouncer=true`)];
    const clients = [1, 2, 3, 4, 1, 2].map((user, i) => client(world, user, i + 1));
    t.after(() => Promise.all(clients.map((one) => one.close())));
    const writers = (phase, steps, withMembers) =>
      Promise.all([1, 2, 3].map((i) => write(world, 100 * phase + i, steps, withMembers)));
    const settle = async () => {
      for (const one of clients) await until(() => isCurrent(one));
    };
    const during = async (phase, fault) => {
      await writers(phase, 10, true);
      await Promise.all([writers(phase + 1, 25, true), fault()]);
      // A reset would mend what was missed, so the last writes make none.
      await writers(phase + 2, 15, false);
      await settle();
    };

    await during(1, async () => {
      await world.nodes[0].stop("SIGKILL");
      world.nodes[0] = await node(world.database.url());
    });
    await during(4, async () => {
      await world.database.stop("SIGQUIT");
      world.database = await world.database.startAgain();
    });

    const history = JSON.parse(psql(world.database.url(), "select json_agg(history) from history"));
    for (const one of clients) {
      const count = (event) => one.received.filter((other) => other.event === event).length;
      assertNoLeak(one, history);
      assert.ok(count("put") > 50 && count("remove") > 20 && one.connections > 5, `${count("put")} ${count("remove")}`);
      assert.deepEqual(
        one.received.filter(({ event, watch }) => event === "reset" && watch < 2),
        [],
      );
    }
  });
}
