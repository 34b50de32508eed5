// What membership costs, as a rule and as a policy: a million rows in a thousand organisations.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { folder } from "../support/processes.mjs";
import { JWT_SECRET, token } from "../support/tokens.mjs";
import { compare, project, ratio, serve } from "./measure.mjs";

const COUNT = 1000;
const table = (name) => `
  create table ${name} (id int primary key, org_id int not null references orgs, name text not null);
  insert into ${name} select n, 1 + n % ${COUNT}, 'Project ' || n from generate_series(1, 1000000) n;
  create index on ${name} (org_id, id);`;
const TEAMS = `
  create table orgs (id int primary key); insert into orgs select generate_series(1, ${COUNT});
  create table memberships (org_id int references orgs, user_id int, primary key (org_id, user_id));
  insert into memberships select 1 + (n - 1) % ${COUNT}, n from generate_series(1, ${10 * COUNT}) n;
  create index on memberships (user_id);`;
const RULES = `resources:
  open_projects: {access: public}
  projects: {access: {who: user, where: {org.memberships.user_id: {$caller: id}}}}`;
const POLICED = 'rowSecurity: true\ncheck: {accept: ["no-policy:memberships"]}';
const POLICY = `
  grant select on projects, memberships to authenticated; alter table projects enable row level security;
  create policy member on projects using (org_id = any (array(select org_id from memberships
    where user_id = (select (current_setting('request.jwt.claims')::jsonb ->> 'sub')::int))));`;

/**
 * Each request is for another organisation, and where it has a token, by one of its members.
 * In the path, # stands for the organisation, and @ for one of its projects.
 */
export function load(server, path, signedIn, method = "GET") {
  const body = method === "GET" ? "" : `, '{"name":"Renamed"}'`;
  const requests = Array.from({ length: COUNT }, (_, i) => {
    const header = signedIn ? `, Authorization = "Bearer ${token({ sub: String(i + 1) })}"` : "";
    return `wrk.format("${method}", "${path.replace("#", i + 1).replace("@", COUNT + i)}", {Host = "127.0.0.1", ["Content-Type"] = "application/json"${header}}${body})`;
  });
  const script = join(folder(), "load.lua");
  writeFileSync(
    script,
    `local all\nfunction init() all = {${requests}} end\nfunction request() return all[math.random(#all)] end`,
  );
  return ["-s", script, server.url];
}

export default async function members() {
  const ruled = await serve(project(TEAMS + table("projects") + table("open_projects"), RULES), { JWT_SECRET });
  const policed = await serve(project(TEAMS + table("projects") + POLICY, POLICED), { JWT_SECRET });
  const results = compare({
    public: load(ruled, "/api/open_projects?orgId=#", false),
    rule: load(ruled, "/api/projects", true),
    "rule, with orgId": load(ruled, "/api/projects?orgId=#", true),
    policy: load(policed, "/api/projects", true),
    "policy, with orgId": load(policed, "/api/projects?orgId=#", true),
  });
  for (const result of Object.values(results)) result.ratio = ratio(result.rate, results.public.rate);
  console.table(results);
}

/** Updates by different members, each of which locks its membership. */
export async function locks() {
  const ruled = await serve(project(TEAMS + table("projects") + table("open_projects"), RULES), { JWT_SECRET });
  const results = compare({
    rule: load(ruled, "/api/projects/@", true, "PATCH"),
    public: load(ruled, "/api/open_projects/@", false, "PATCH"),
  });
  console.table(results);
  console.log(`${ratio(results.rule.rate, results.public.rate)} of the rate of public rows`);
}
