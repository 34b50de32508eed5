// Clients that other people's tools make from an exact document, as docs/clients.md describes.
import assert from "node:assert/strict";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { cleanUp, folder, root, run, trestle } from "../support/processes.mjs";

const SCHEMA = `
  create type rating as enum ('all ages', 'adults');
  create table actor (id serial primary key, name text not null);
  create table film (id serial primary key, title text not null, length int, rating rating, tags text[], facts jsonb,
    price numeric(6, 2), released date, created_at timestamptz not null default now());
  create table film_actor (film_id int references film, actor_id int references actor, primary key (film_id, actor_id));
  create function minutes(longer_than int) returns bigint stable language sql
    as 'select sum(length) from film where length > longer_than';`;
const own = (name) => readFileSync(new URL(name, import.meta.url), "utf8");
let server, document;

before(async () => {
  server = await trestle(folder({ "db/migrations/1_films.sql": SCHEMA, "db/api.yaml": "functions: {minutes: {}}" }));
  document = await (await fetch(`${server.url}/openapi.json`)).text();
});
after(cleanUp);

test("a generated Java client creates in bulk, reads in part, calls a function and reads an error", () => {
  const cwd = folder({
    "openapi.json": document,
    "pom.xml": own("java-client/pom.xml"),
    "src/main/java/Films.java": own("java-client/Films.java"),
  });
  run("mvn", ["--batch-mode", "--quiet", "compile", "dependency:copy-dependencies"], { cwd });
  assert.deepEqual(
    run("java", ["-cp", "target/classes:target/dependency/*", "Films", server.url], { cwd }).trim().split("\n"),
    [
      "created [Long, Short]",
      "created Middling",
      "kept [new]",
      "read Long with id null",
      "minutes 210",
      "refused 400 validation_failed body.price",
    ],
  );
});

test("in TypeScript, operators compile and misspelt names do not", () => {
  const cwd = folder({ "openapi.json": document, "package.json": '{"type": "module"}' });
  symlinkSync(join(root, "node_modules"), join(cwd, "node_modules"));
  const tool = (name, ...args) => run(join(root, "node_modules/.bin", name), args, { cwd });
  tool("openapi-typescript", "openapi.json", "-o", "api.d.ts");
  writeFileSync(join(cwd, "main.ts"), own("exact-client.ts"));
  tool("tsc", "--strict", "--skipLibCheck", "--module", "nodenext", "--types", "openapi-fetch", "main.ts");
  assert.equal(run("node", ["main.js", server.url], { cwd }), "Epic 0\n200 1\nnot_found\n");
});
