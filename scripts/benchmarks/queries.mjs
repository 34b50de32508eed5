// Aggregates, cut includes and functions.
import { psql } from "../support/processes.mjs";
import { compare, latency, median, project, ratio, schema, serve, workload } from "./measure.mjs";

const children = (name, rows) => `
  create table ${name} (id int primary key, post_id int not null references posts, stars int not null, price numeric(8, 2) not null);
  insert into ${name} select n, 1 + n % 1000, n / 1000 % 7, n % 9973 / 100.0 from generate_series(1, ${rows}) n;
  create index on ${name} (post_id, stars, id);`;
const SCHEMA = `${schema} create table posts (id int primary key); insert into posts select generate_series(1, 1000);
  ${children("few", 100_000)} ${children("many", 1_000_000)}
  create function plus(a int, b int) returns int language sql immutable return a + b;`;
const SQL = "select stars, count(*), sum(price) from many group by 1 order by 1;";

export default async function queries() {
  const server = await serve(project(SCHEMA, "functions: {plus: {}}"));
  const times = { psql: [], trestle: [] };
  for (let round = 0; round < 5; round++) {
    const output = psql(server.databaseUrl, `\\timing on\n${SQL.repeat(9)}`.replaceAll(";", ";\n"));
    times.psql.push(median([...output.matchAll(/Time: ([\d.]+)/g)].map((found) => Number(found[1]))));
    times.trestle.push(await latency(`${server.url}/aggregate/many?by=stars&sum=price`, 9));
  }
  const [own, plain] = [median(times.trestle), median(times.psql)];
  console.table({ "aggregate, ms": { trestle: own, psql: plain, ratio: ratio(own, plain) } });

  const page = (name) => [`${server.url}/api/posts?count=none&include=${name}&${name}:sort=-stars&${name}:limit=3`];
  const rates = compare({
    few: page("few"),
    many: page("many"),
    list: workload(server.url, "/api", "list"),
    function: [`${server.url}/rpc/plus?a=1&b=2`],
  });
  rates.many.ratio = ratio(rates.many.rate, rates.few.rate);
  rates.function.ratio = ratio(rates.function.rate, rates.list.rate);
  console.table(rates);
}
