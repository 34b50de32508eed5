// Lists and searches that must cost what they find, and not what the table holds.
import { psql } from "../support/processes.mjs";
import { JWT_SECRET } from "../support/tokens.mjs";
import { call } from "../support/http.mjs";
import { compare, latency, project, ratio, serve } from "./measure.mjs";
import { load } from "./members.mjs";

const ENTRIES = `resources:
  documents:
    owner: user_id
    access:
      read:
        - owner
        - {who: user, where: {team.members.user_id: {$caller: id}}}
        - {who: user, where: {shares.user_id: {$caller: id}}}`;

/** Each caller has 100 rows of their own, 100 of their team's and 20 that were shared, spread over the table. */
const documents = (count) => `
  create table teams (id int primary key); insert into teams select generate_series(1, ${count / 100});
  create table members (team_id int references teams, user_id int, primary key (user_id, team_id));
  insert into members select 1 + (n + 7) % ${count / 100}, n from generate_series(1, ${count / 100}) n;
  create table documents (id int primary key, user_id int not null, team_id int not null, title text not null);
  insert into documents select n, 1 + n % ${count / 100}, 1 + n % ${count / 100}, 'Document ' || n from generate_series(1, ${count}) n;
  alter table documents add foreign key (team_id) references teams;
  create table shares (document_id int references documents, user_id int, primary key (user_id, document_id));
  insert into shares select n * ${count / 20_000}, 1 + n % 1000 from generate_series(1, 20000) n;
  create index on documents (user_id); create index on documents (team_id);
  create index on members (team_id); create index on shares (document_id);`;

export async function entries() {
  const list = async (count) =>
    load(await serve(project(documents(count), ENTRIES), { JWT_SECRET }), "/api/documents", true);
  const results = compare({ small: await list(200_000), large: await list(2_000_000) });
  console.table(results);
  console.log(`Two million rows: ${ratio(results.large.rate, results.small.rate)} of the rate of 200,000`);
}

export async function search() {
  const server = await serve(
    project(`create table notes (id int primary key, title varchar(80) not null, body text);
      insert into notes select n, 'Note ' || left(md5(n::text), 8), 'Common words' from generate_series(1, 2000000) n;`),
  );
  const times = async (count) => ({
    "q, ms": await latency(`${server.url}/api/notes?q=c4ca4238`, count),
    "by words, ms": await latency(`${server.url}/api/notes?q=c4ca4238&qMode=words`, count),
    "no count, ms": await latency(`${server.url}/api/notes?q=c4ca4238&count=none`, count),
  });
  const without = await times(1);
  const { findings } = await call(server, "GET", "/admin/check", 200);
  psql(server.databaseUrl, `${findings.find(({ id }) => id.startsWith("search-index")).fix} analyze;`);
  console.table({ "no index": without, "the index that check advises": await times(100) });
}
