// convert, from files that sqlite3 makes and from MariaDB and MySQL.
import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { emptyProject, isNow, sqlite } from "../support/conversion.mjs";
import { call } from "../support/http.mjs";
import { mariadb, mysql } from "../support/mysql.mjs";
import { postgres } from "../support/postgres.mjs";
import { cleanUp } from "../support/processes.mjs";

const samples = process.env.DATASETS_DIR && join(process.env.DATASETS_DIR, "conversion");
const skip = !samples || !existsSync(samples);
const sample = (name) => readFileSync(join(samples, name), "utf8");

const sources = {};
let server;

before(async () => ([sources.MariaDB, sources.MySQL, server] = await Promise.all([mariadb(), mysql("9"), postgres()])));
after(cleanUp);

const project = () => emptyProject(server);
const ACCEPT = "--accept-losses";

/** Declares a test for each of the two servers. */
const onBoth = (name, options, body) =>
  ["MariaDB", "MySQL"].forEach((kind) => test(`${kind}: ${name}`, options, () => body(sources[kind])));

onBoth("types and defaults, as Drizzle writes them", {}, async (source) => {
  source.sql(String.raw`create database drizzle; use drizzle;
CREATE TABLE users (
  id bigint unsigned AUTO_INCREMENT NOT NULL,
  email varchar(20) NOT NULL COMMENT 'Where it''s sent',
  created_at timestamp NOT NULL DEFAULT (now()),
  seen_at timestamp(3) NOT NULL DEFAULT (now(3)),
  changed_at timestamp(3) NOT NULL DEFAULT (now(3)) ON UPDATE CURRENT_TIMESTAMP(3),
  joined int DEFAULT (unix_timestamp()),
  active boolean NOT NULL DEFAULT true, level tinyint(1), visits int unsigned DEFAULT 0, huge bigint unsigned,
  plan enum('free','it''s pro') DEFAULT 'free', tags set('a','b c'), data json, ratio float, span time, photo blob,
  motto varchar(20) DEFAULT 'a\\b''c', doubled int AS (level * 2), bits bit(8) DEFAULT b'101',
  CONSTRAINT users_id PRIMARY KEY(id), CONSTRAINT users_email_unique UNIQUE(email), CHECK (level < 9 or active = 1));
CREATE TABLE posts (id int AUTO_INCREMENT PRIMARY KEY, user_id bigint unsigned, author varchar(20), body text, FULLTEXT (body), KEY (body(10)),
  FOREIGN KEY (user_id) REFERENCES users (id) ON DELETE cascade, FOREIGN KEY (author) REFERENCES users (email));
create trigger mark before insert on posts for each row set new.body = concat(new.body, '!');
create view halves as select id, level / 2 as half from users where email like 'ANN%';
insert into users (email, level, visits, huge, plan, tags, data, ratio, span, photo)
values ('Ann@x', 3, 4294967295, 18446744073709551615, 'it''s pro', 'a,b c', '{"b": 1.25, "a": "😀"}', 1.2345678, '-30:00:00', x'00ff'), ('gone', 0, 0, 0, null, '', null, null, null, null);
delete from users where email = 'gone';
insert into posts (user_id, author, body) values (1, 'ANN@X', 'a\tb\\c\n');`);
  const made = project();
  const report = made.convert(source.url("drizzle"), ACCEPT);
  assert.match(report, /Lost.*\n.*posts.body .*FULLTEXT.*\n.*the trigger mark[^\n]*$/);
  assert.match(readFileSync(made.file, "utf8"), /-- {3}source: BEFORE INSERT ON posts/);
  assert.equal(
    made.sql(
      "select active, level, visits, huge, plan, tags, data, ratio, span, photo, motto, doubled, bits from users",
    ),
    String.raw`t|3|4294967295|18446744073709551615|it's pro|{a,"b c"}|{"a": "😀", "b": 1.25}|1.2345678|-30:00:00|\x00ff|a\b'c|6|5`,
  );
  assert.equal(
    made.sql("select half = 1.5 from halves; select col_description('users'::regclass, 2)"),
    "t\nWhere it's sent",
  );

  const api = await made.serve();
  const row = await call(api, "POST", "/api/users", 201, { email: "new" });
  assert.deepEqual([row.id, row.active, row.plan, row.motto, row.bits], [3, true, "free", "a\\b'c", 5]);
  assert.match(row.createdAt, /:\d\dZ$/);
  assert.match(row.seenAt, /:\d\d(\.\d{1,3})?Z$/);
  [Date.parse(row.createdAt), Date.parse(row.seenAt), row.joined * 1000].forEach(isNow);
  assert.ok(
    Date.parse((await call(api, "PATCH", "/api/users/3", 200, { level: 1 })).changedAt) > Date.parse(row.changedAt),
  );
  const { changedAt } = await call(api, "GET", "/api/users/3", 200);
  assert.equal((await call(api, "PATCH", "/api/users/3", 200, { level: 1 })).changedAt, changedAt);
  await call(api, "POST", "/api/users", 409, { email: "ANN@x" });
  await call(api, "POST", "/api/users", 400, { email: "other", visits: -1 });
  assert.equal((await call(api, "GET", "/api/posts/1", 200)).body, "a\tb\\c\n!");
  await api.stop();
});

test("SQLite's defaults in hex are numbers", () => {
  const made = project();
  made.convert(sqlite("create table flags (id integer primary key, a integer default 0x30, b integer default 0x1)"));
  assert.equal(made.sql("insert into flags default values returning a, b"), "48|1");
});

test("SQLite's types and defaults, as Drizzle writes them", async () => {
  const file = sqlite(`CREATE TABLE \`Users\` (
  \`id\` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
  \`email\` text NOT NULL COLLATE NOCASE, -- check (nothing)
  \`seconds\` integer DEFAULT (unixepoch()) NOT NULL,
  \`millis\` integer DEFAULT (unixepoch() * 1000) NOT NULL,
  \`fine\` integer DEFAULT (cast((julianday('now') - 2440587.5)*86400000 as integer)) NOT NULL,
  \`stamp\` text DEFAULT (current_timestamp) NOT NULL,
  \`admin\` integer DEFAULT false, code varchar(2), price decimal(5,2), born datetime, anything,
  loud text generated always as (upper(EMAIL)) virtual, CHECK (length([Email]) > 1));
CREATE UNIQUE INDEX \`users_email_unique\` ON \`Users\` (\`email\`);
create index cheap on users (PRICE) where price < 10;
create table posts (id integer primary key, user text references USERS on delete cascade);
create view names as select ID, Email from users;
create virtual table search using fts5(body);
insert into users (id, email, code, price, born, anything) values (1, 'Ann', 'long', 1.5, 1700000000123, 7), (9, 'gone', null, null, '2020-01-02 03:04:05', null);
delete from users where id = 9;
insert into posts values (1, '1');`);
  const untouched = readFileSync(file);
  const made = project();
  assert.match(made.convert(file, "--schema-only", ACCEPT), /Lost[^\n]*\n {2}the virtual table search[^\n]*$/);
  assert.equal(made.sql("select count(*) from pg_tables where schemaname = 'public'"), "0");
  writeFileSync(made.file, `${readFileSync(made.file, "utf8")}create index mine on posts ("user");\n`);
  made.convert(file, ACCEPT);
  assert.throws(() => made.convert(file, ACCEPT), /has rows already/);
  assert.deepEqual(readFileSync(file), untouched);
  assert.equal(
    made.sql('select admin, code, price, born, anything, loud from "Users"; table names'),
    "f|long|1.50|2023-11-14 22:13:20.123+00|7|ANN\n1|Ann",
  );

  const api = await made.serve();
  const row = await call(api, "POST", "/api/Users", 201, { email: "new" });
  assert.equal(row.id, 10);
  assert.match(row.stamp, /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/);
  [row.seconds * 1000, row.millis, row.fine, Date.parse(`${row.stamp}Z`)].forEach(isNow);
  await call(api, "POST", "/api/Users", 409, { email: "ANN" });
  await call(api, "POST", "/api/Users", 400, { email: "x" });
  assert.equal((await call(api, "GET", "/api/Users/1/posts", 200)).meta.total, 1);
  await api.stop();
});

test("what Django, Prisma and Laravel store in SQLite keeps its meaning", () => {
  const made = project();
  const report = made.convert(
    sqlite(`create table p (id integer primary key, born datetime, opens time, active tinyint(1) default '1', xmin real unique on conflict replace,
  data text CHECK ((JSON_VALID("data") OR "data" IS NULL)), name text collate nocase,
  parent integer references p deferrable initially deferred, last text as (substr(name, -2)));
insert into p (born, opens, xmin, data) values (631152000000, '2000-01-01 10:00:00', 1.5, '{"a": 1}'), (63072000000, null, 2, null), (-315619200000, null, 3, null);`),
    ACCEPT,
  );
  assert.match(report, /on conflict replace in p.*\n.*it is xmin_.*$/);
  assert.equal(
    made.sql("select born::date, opens, active, xmin_, data -> 'a' from p order by id"),
    "1990-01-01|10:00:00|t|1.5|1\n1972-01-01||t|2|\n1960-01-01||t|3|",
  );
  assert.equal(
    made.sql(
      "begin; insert into p (parent, name) values (9, 'A'); insert into p (id) values (9); commit; select count(*) from p where name = 'a'",
    ),
    "1",
  );
  assert.equal(made.sql("insert into p (id, name) values (20, 'abc') returning last"), "bc");
});

test("a value that does not fit stops the run, unless an option says what to do", () => {
  const file = sqlite(`create table a (id integer primary key, n integer not null, t text);
create table b (id integer primary key, a integer references a); create table c (id integer primary key, b integer references b);
insert into a values (1, 'many', 'x'), (2, 2, 'n' || char(0) || 'ul'), (3, 3, cast(x'ff' as text));
insert into b values (1, 2), (2, 99); insert into c values (1, 2), (2, 1);`);
  const made = project();
  assert.throws(
    () => made.convert(file),
    /3 values do not fit:\n.*a, id = '1', column n: 'many' is no bigint\n.*column t: .*NUL.*\n.*not UTF-8/,
  );
  assert.throws(() => made.convert(file, "--misfits", "null"), /b, id = '2', column a: '99' is no row of a/);
  assert.ok(!existsSync(made.file));
  made.convert(file, "--misfits", "null", "--strip-nul", "--orphans", "skip");
  assert.equal(made.sql("table a; table b; table c"), "1||x\n2|2|nul\n3|3|\n1|2\n2|1");
});

onBoth("a zero date does not fit", {}, (source) => {
  source.sql(`create database zero; use zero; set sql_mode = '';
create table t (id int primary key, at datetime not null default '0000-00-00 00:00:00'); insert into t values (1, default), (2, '2020-01-01');`);
  const other = project();
  assert.match(
    other.convert(source.url("zero"), "--misfits", "skip", ACCEPT),
    /t, id = '1', column at: '0000-00-00 00:00:00' is no timestamp.*left out/,
  );
  assert.equal(other.sql("table t"), "2|2020-01-01 00:00:00");
});

const chinook = {
  SQLite: () => sqlite(sample("chinook-sqlite.sql")),
  MySQL(source = sources.MySQL) {
    source.sql(sample("chinook-mysql.sql"));
    return source.url(source.sql("show databases like 'Chinook%'"));
  },
};

for (const [edition, source] of Object.entries(chinook)) {
  test(`Chinook for ${edition}`, { skip }, async () => {
    const made = project();
    made.convert(source());
    assert.equal(
      made.sql('select count(*), sum("Total") from "Invoice"; select count(*) from "PlaylistTrack"'),
      "412|2328.60\n8715",
    );
    const api = await made.serve();
    assert.equal((await call(api, "GET", "/api/Track?album.artist.name=Queen", 200)).meta.total, 45);
    assert.equal((await call(api, "POST", "/api/Artist", 201, { name: "New" })).artistId, 276);
    await api.stop();
  });
}

onBoth("Sakila", { skip }, async (source) => {
  source.sql(sample("sakila-schema.sql") + sample("sakila-data.sql"));
  const made = project();
  const lost = made.convert(source.url("sakila"), ACCEPT).split("Lost")[1];
  assert.deepEqual(lost.match(/the view \w+/g), ["the view actor_info", "the view sales_by_store"]);
  const sums = (from) =>
    `select count(*), sum(amount), max(payment_date) from ${from}payment; select count(*) from ${from}customer_list;`;
  assert.equal(made.sql(sums("")), source.sql(sums("sakila.")).replaceAll("\t", "|"));
  const api = await made.serve();
  assert.equal((await call(api, "GET", "/api/film/1?include=actor", 200)).actor.length, 10);
  assert.equal((await call(api, "GET", "/api/film?specialFeatures.contains=Trailers", 200)).meta.total, 535);
  assert.equal((await call(api, "POST", "/api/film", 201, { title: "A", languageId: 1 })).filmId, 1001);
  await api.stop();
});
