// What the change log costs writers, how soon a change reaches its stream, and what idle streams hold.
import { spawn } from "node:child_process";
import { connect } from "node:net";
import { setTimeout as pause } from "node:timers/promises";
import { cleanUp, run } from "../support/processes.mjs";
import { JWT_SECRET, token } from "../support/tokens.mjs";
import { compare, project, ratio, residentMegabytes, schema, seconds, serve, workload } from "./measure.mjs";

const USERS = 1000;
const RATE = 200;
const NOTES = `
  create table teams (id int primary key); insert into teams select generate_series(1, ${USERS});
  create table members (team_id int references teams, user_id int, primary key (team_id, user_id));
  insert into members select id, id from teams; create index on members (user_id);
  create table notes (id int primary key, owner int, team_id int references teams, sent float8);
  insert into notes select id, id, id from teams;`;
const POLICY = `grant select on notes to authenticated; alter table notes enable row level security;
  create policy own on notes using (owner = (select (current_setting('request.jwt.claims')::jsonb ->> 'sub')::int));`;
const KINDS = {
  owner: [NOTES, "resources: {notes: {live: true, owner: owner, access: owner}}"],
  membership: [
    NOTES,
    "resources: {notes: {live: true, access: {who: user, where: {team.members.user_id: {$caller: id}}}}}",
  ],
  policy: [NOTES + POLICY, "rowSecurity: true\nresources: {notes: {live: true}}"],
};

/** Opens a stream for each user, over bare sockets, since this process shares the cores. */
async function streams(server, count, onText) {
  const open = (user) =>
    new Promise((ready, fail) => {
      const socket = connect(new URL(server.url).port, "127.0.0.1").setEncoding("utf8").on("error", fail);
      socket.write(
        `GET /changes/notes HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${token({ sub: String(user) })}\r\n\r\n`,
      );
      socket.on("data", (text) => {
        if (/^HTTP\/1.1 [45]/.test(text)) fail(new Error(text));
        else if (text.includes("event: ready")) ready(socket);
        else onText(text);
      });
    });
  const sockets = [];
  while (sockets.length < count)
    sockets.push(...(await Promise.all(Array.from({ length: 20 }, (_, i) => open(sockets.length + i + 1)))));
  return sockets;
}

/** Each change is a transaction of its own by psql, so no node is woken. It carries the time of its write. */
async function update(server, time) {
  const psql = spawn("psql", ["-Xq", server.databaseUrl], { stdio: ["pipe", "ignore", "inherit"] });
  const began = performance.now();
  for (let n = 0; n < RATE * time; n++) {
    await pause(began + (n * 1000) / RATE - performance.now());
    psql.stdin.write(
      `update notes set sent = extract(epoch from clock_timestamp()) * 1000 where id = ${1 + ((n * 7) % USERS)};\n`,
    );
  }
  psql.stdin.end();
  await pause(3000);
}

async function delivery([sql, yaml]) {
  const server = await serve(project(sql, yaml), { JWT_SECRET });
  let delays = [];
  const sockets = await streams(server, USERS, (text) => {
    for (const [, sent] of text.matchAll(/"sent":([\d.]+)/g)) delays.push(Date.now() - sent);
  });
  await update(server, seconds);
  delays = [];
  await update(server, 3 * seconds);
  sockets.forEach((socket) => socket.destroy());
  await cleanUp();
  const at = (share) => Math.round(delays.toSorted((a, b) => a - b)[Math.floor(delays.length * share)]);
  return { sent: RATE * 3 * seconds, received: delays.length, p50: at(0.5), p99: at(0.99) };
}

async function idle() {
  const server = await serve(project(...KINDS.owner), { JWT_SECRET }, ["-Xmx128m"]);
  let received = 0;
  const sockets = await streams(server, 5000, (text) => (received += text.split("event: put").length - 1));
  await update(server, 5);
  const live = run("jcmd", [String(server.pid), "GC.class_histogram"]).match(/Total\s+\d+\s+(\d+)/)[1];
  console.table({
    "5,000 streams, 128 MB heap": {
      open: sockets.filter((socket) => !socket.destroyed).length,
      received,
      heapMegabytes: Math.round(live / 2 ** 20),
      residentMegabytes: residentMegabytes(server.pid),
      threads: Number(run("ps", ["-o", "nlwp=", "-p", String(server.pid)])),
    },
  });
  sockets.forEach((socket) => socket.destroy());
  await cleanUp();
}

/** One pair at a time, since vacuuming a log would slow whichever server is measured next. */
export async function logging() {
  const inserts = async (yaml) => workload((await serve(project(schema, yaml))).url, "/api", "insert");
  for (const [name, table] of Object.entries({ "a live table": "tasks", "beside a live table": "people" })) {
    const { off, on } = compare({ off: await inserts(""), on: await inserts(`resources: {${table}: {live: true}}`) });
    console.table({ "no live table": off, [name]: { ...on, ratio: ratio(on.rate, off.rate) } });
    await cleanUp();
  }
}

export async function changes() {
  const results = {};
  for (const [name, kind] of Object.entries(KINDS)) results[name] = await delivery(kind);
  console.table(results);
  await idle();
}
