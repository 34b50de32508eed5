-- For each role that row-level security holds on a table, its policies for reading as one condition.
select c.oid as table_oid, case when r.rolname = any (?) then r.rolname::text else '' end as rolname,
  concat_ws(' and ', '(' || coalesce(p.permissive, 'false') || ')', p.restrictive) as condition,
  array(
    select distinct a.attname::text from pg_depend d
    join pg_attribute a on (a.attrelid, a.attnum) = (d.refobjid, d.refobjsubid)
    where d.classid = 'pg_policy'::regclass and d.objid = any (p.oids) and d.refclassid = 'pg_class'::regclass
      and d.refobjid = c.oid) as columns,
  r.oid::regrole::text as role, used.closed_schema, named.table_schemas, named.table_names
from pg_class c
join pg_roles r on not r.rolsuper and not r.rolbypassrls
  and (c.relforcerowsecurity or not pg_has_role(r.oid, c.relowner, 'usage')),
lateral (
  select array_agg(oid) as oids,
    string_agg('(' || pg_get_expr(polqual, polrelid) || ')', ' or ' order by polname) filter (where polpermissive) as permissive,
    string_agg('(' || pg_get_expr(polqual, polrelid) || ')', ' and ' order by polname) filter (where not polpermissive) as restrictive
  from pg_policy
  where polrelid = c.oid and polcmd in ('r', '*') and polqual is not null
    and exists (select from unnest(polroles) one where case when one = 0 then true else pg_has_role(r.oid, one, 'usage') end)) p,
lateral (
  select min(n.oid::regnamespace::text) filter (where not has_schema_privilege(r.oid, n.oid, 'usage')) as closed_schema
  from pg_depend d
  left join pg_proc f on d.refclassid = 'pg_proc'::regclass and f.oid = d.refobjid
  left join pg_class t on d.refclassid = 'pg_class'::regclass and t.oid = d.refobjid
  join pg_namespace n on n.oid = coalesce(f.pronamespace, t.relnamespace)
  where d.classid = 'pg_policy'::regclass and d.objid = any (p.oids)) used,
-- The tables that the policies name, also through views and through the policies of those tables.
lateral (
  with recursive reached (oid) as (
    select refobjid from pg_depend
    where classid = 'pg_policy'::regclass and objid = any (p.oids) and refclassid = 'pg_class'::regclass and refobjid <> c.oid
    union
    select d.refobjid from reached join pg_class t using (oid),
    lateral (
      select 'pg_rewrite'::regclass, w.oid from pg_rewrite w where w.ev_class = t.oid and w.ev_type = '1' and t.relkind = 'v'
      union all
      select 'pg_policy'::regclass, o.oid from pg_policy o
      where o.polrelid = t.oid and t.relrowsecurity and o.polcmd in ('r', '*')
        and exists (select from unnest(o.polroles) one where case when one = 0 then true else pg_has_role(r.oid, one, 'usage') end)
    ) reader (class, oid)
    join pg_depend d on (d.classid, d.objid) = (reader.class, reader.oid) and d.refclassid = 'pg_class'::regclass)
  select array_agg(n.nspname::text order by t.oid) as table_schemas, array_agg(t.relname::text order by t.oid) as table_names
  from reached join pg_class t using (oid) join pg_namespace n on n.oid = t.relnamespace
  where t.relkind in ('r', 'p') and n.nspname !~ '^(pg_|information_schema$)') named
where c.oid = any (?::oid[]) and c.relrowsecurity and (r.rolname = any (?) or r.rolname = current_user)
