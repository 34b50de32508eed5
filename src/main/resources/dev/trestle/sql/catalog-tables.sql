-- What an extension installs, such as PostGIS's spatial_ref_sys, is not the user's.
select c.oid as table_oid, n.nspname, c.relname, c.relkind in ('v', 'm') as is_view,
  rn.nspname as root_schema, r.relname as root_name,
  c.relhasrules, d.description as comment
from pg_class c
join pg_namespace n on n.oid = c.relnamespace
left join pg_class r on r.oid = case when c.relispartition then pg_partition_root(c.oid) end
left join pg_namespace rn on rn.oid = r.relnamespace
left join pg_description d on d.objoid = c.oid and d.classoid = 'pg_class'::regclass and d.objsubid = 0
where n.nspname = any (?) and c.relkind in ('r', 'p', 'v', 'm', 'f')
  and has_schema_privilege(n.oid, 'usage') and has_any_column_privilege(c.oid, 'select')
  and not exists (
    select from pg_depend x where x.classid = 'pg_class'::regclass and x.objid = c.oid and x.deptype = 'e')
order by n.nspname, c.relname
