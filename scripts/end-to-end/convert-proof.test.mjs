// What convert makes behaves as its source does, or the command fails and says where.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { after, before, test } from "node:test";
import { emptyProject, isNow, sqlite } from "../support/conversion.mjs";
import { mariadb, mysql } from "../support/mysql.mjs";
import { postgres } from "../support/postgres.mjs";
import { cleanUp, folder, jar, run } from "../support/processes.mjs";

let server, current, old, maria;

before(async () => {
  [server, current, old, maria] = await Promise.all([postgres(), mysql("9"), mysql("5.7"), mariadb()]);
});
after(cleanUp);

function failure(action) {
  try {
    action();
  } catch (error) {
    return error.stderr;
  }
  return assert.fail("It succeeded");
}

test("each loss is listed, and nothing is made until they are accepted", () => {
  const file = sqlite(String.raw`create table t (id integer primary key, s text, code text check (code glob '[A-Z]*'));
insert into t values (1, 'abcdef', 'A'), (2, 'a\b', 'B'), (3, '10%', 'C');
create trigger guard before delete on t begin select raise(abort, 'no'); end;
create virtual table search using fts5(body); insert into search values ('kept only here');
create view ends as select id, substr(s, -3) as tail from t;
create view plain as select id from t where s not like '%\%';
create view kinds as select id, cast(s as integer) as n from t;
create view same as select id, upper(s) as loud from t;`);
  const made = emptyProject(server);
  const refusal = failure(() => made.convert(file));
  [/trigger guard/, /virtual table search/, /view kinds/, /--accept-losses/].forEach((loss) =>
    assert.match(refusal, loss),
  );
  assert.doesNotMatch(refusal, /view (same|plain|ends)|check/);
  assert.ok(!existsSync(made.file));
  assert.equal(made.sql("select count(*) from pg_class where relnamespace = 'public'::regnamespace"), "0");

  assert.match(made.convert(file, "--accept-losses"), /Lost[^]*view kinds/);
  assert.equal(
    made.sql("table plain; select loud, tail from same join ends using (id) where id = 1"),
    "1\n3\nABCDEF|def",
  );
  assert.throws(() => made.sql("insert into t (code) values ('a')"), /check constraint/);
});

test("each of SQLite's ways to keep a time is read by itself", () => {
  const made = emptyProject(server);
  const file = sqlite(`create table t (id integer primary key, at datetime);
insert into t (at) values (1700000000), (1700000000123), (1700000000.5), (julianday('2020-01-02 03:04:05')), ('2024-03-04 06:06:07.1 +0100 CET');`);
  assert.match(
    failure(() => made.convert(file)),
    /t.at .*seconds beside milliseconds/,
  );
  made.convert(file, "--accept-losses");
  assert.deepEqual(made.sql("select at from t order by id").split("\n"), [
    "2023-11-14 22:13:20+00",
    "2023-11-14 22:13:20.123+00",
    "2023-11-14 22:13:20.5+00",
    "2020-01-02 03:04:05+00",
    "2024-03-04 05:06:07.1+00",
  ]);
});

test("SQLite's common defaults convert", () => {
  const made = emptyProject(server);
  made.convert(
    sqlite(`create table t (id integer primary key, here text default (datetime('now', 'localtime')),
  iso text default (strftime('%Y-%m-%dT%H:%M:%SZ', 'now')), data text, name text as (data ->> '$.name'));
insert into t (data) values ('{"name": "a"}');`),
  );
  const [here, iso, name] = made
    .sql(`insert into t (data) values ('{"name": "b"}') returning here, iso, name`)
    .split("|");
  assert.match(here, /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/);
  isNow(Date.parse(iso));
  assert.equal(name, "b");
});

test("MySQL's texts, defaults and points arrive as they were written", () => {
  current.sql(String.raw`create database texts; use texts;
create table t (id binary(16) primary key default (uuid_to_bin(uuid())), a varchar(9) default ('Café'), b varchar(9) default '😀',
  c varchar(9) default ('a\\b'), d varchar(9) default ('O''Neil'), s varchar(9) check (s in ('groß', 'O''Neil')), e enum('👍', 'b'),
  r varchar(9) collate utf8mb4_bin check (regexp_like(r, '^\\d+é$')), data json, name varchar(9) as (data ->> '$.name'), p point srid 4326);
insert into t (s, e, r, data, p) values ('groß', '👍', '1é', '{"name": "a"}', st_geomfromtext('point(52 13)', 4326));`);
  const made = emptyProject(server);
  assert.match(made.convert(current.url("texts"), "--accept-losses"), /Lost.*\n.*spatial type of t.p.*$/);
  const point = Buffer.from(made.sql("select encode(p, 'hex') from t"), "hex");
  assert.deepEqual([point.readDoubleLE(5), point.readDoubleLE(13)], [13, 52]);
  assert.equal(
    made.sql(
      `insert into t (s, e, r, data) values ('O''Neil', '👍', '22é', '{"name": "b"}') returning length(id), a, b, c, d, e, name`,
    ),
    "16|Café|😀|a\\b|O'Neil|👍|b",
  );
  assert.throws(() => made.sql("insert into t (s) values ('klein')"), /check constraint/);
  assert.throws(() => made.sql("insert into t (r) values ('dé')"), /check constraint/);
});

test("MySQL 5.7's float converts", () => {
  old.sql("create database f; create table f.t (id int primary key, v float); insert into f.t values (1, 1.2345678)");
  const made = emptyProject(server);
  made.convert(old.url("f"));
  assert.equal(made.sql("select v from t"), "1.2345678");
});

test("a demand for TLS is kept, and an unknown option is refused", () => {
  maria.sql("create database plain; create table plain.t (id int primary key)");
  const made = emptyProject(server);
  const refusal = (options) => failure(() => made.convert(`${maria.url("plain")}?${options}`));
  assert.match(refusal("ssl-mode=VERIFY_IDENTITY"), /ssl not enabled/);
  assert.match(refusal("sslmodus=on"), /sslmodus/);
  made.convert(`${maria.url("plain")}?ssl-mode=DISABLED`);
});

test("a newer Java has nothing to say about the driver's native code", { skip: !process.env.NEWER_JAVA_HOME }, () => {
  const words = ["-jar", jar, "convert", sqlite("create table t (id integer primary key)")];
  const env = { ...process.env, BASE_DIR: folder() };
  const { status, stderr } = spawnSync(`${process.env.NEWER_JAVA_HOME}/bin/java`, words, { env, encoding: "utf8" });
  assert.equal(status, 0, stderr);
  assert.doesNotMatch(stderr, /WARNING/);
});

test("expressions keep their meaning for rows that come later", () => {
  const schema = `create table t (id integer primary key, price real, qty integer, s text, cents integer as (cast(price * 100 as integer)) stored);
create view v as select id, cents, max(qty, 2) as most, cast(round(price) as integer) as whole, upper(s) as loud from t;
create view first as select id from t order by qty limit 1;
create view mean as select round(avg(price), 2) as price from t; insert into t (price, qty, s) values (1.25, 4, 'a');`;
  const later =
    "insert into t (id, price, s) values (2, 19.99, 'aé'), (3, 2.5, 'b'), (4, 30000000, 'c'); update t set qty = 1 where id > 2;";
  const question = "select * from v order by id; select * from first;";
  const file = sqlite(schema);
  const made = emptyProject(server);
  made.convert(file);
  assert.equal(made.sql(later + question), run("sqlite3", [file, later + question]).trim());

  current.sql(`create database cases; use cases; create table u (id int primary key, name varchar(50), status varchar(20));
insert into u values (1, 'bob', 'active');
create view active as select id from u where status = 'active'; create view names as select name, count(*) n from u group by name`);
  const other = emptyProject(server);
  other.convert(current.url("cases"));
  assert.equal(
    other.sql("insert into u values (2, 'Bob', 'Active'); select count(*) from active; select n from names"),
    "2\n2",
  );
});
