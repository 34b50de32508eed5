-- All that a user can have made, by kind and name, with its definition where every version prints that alike.
-- What extensions, or Trestle itself, have made is left out.
with own as (
  select oid, nspname from pg_namespace where nspname !~ '^(pg_|(information_schema|trestle)$)'
), relations as (
  select c.oid, c.relkind, n.nspname, n.nspname || '.' || c.relname as name
  from pg_class c join own n on n.oid = c.relnamespace
  where not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')
)
select case relkind when 'v' then 'view' when 'm' then 'materialized view' when 'S' then 'sequence'
  when 'i' then 'index' when 'I' then 'index' when 'c' then 'type' else 'table' end, name, nspname, ''
from relations
union all
select 'column', name || '.' || attname, nspname,
  concat_ws(' ', format_type(atttypid, atttypmod), attnotnull, pg_get_expr(adbin, adrelid))
from relations r join pg_attribute on attrelid = r.oid left join pg_attrdef on adrelid = r.oid and adnum = attnum
where relkind in ('r', 'p') and attnum > 0 and not attisdropped
union all
select 'constraint', name || '.' || conname, nspname, '' from relations r join pg_constraint on conrelid = r.oid
where contype in ('c', 'f') and conparentid = 0
union all
select 'trigger', name || '.' || tgname, nspname, '' from relations r join pg_trigger on tgrelid = r.oid
where not tgisinternal and tgname !~ '^trestle_log_'
union all
select 'policy', name || '.' || polname, nspname, '' from relations r join pg_policy on polrelid = r.oid
union all
select 'function', nspname || '.' || proname || '(' || oidvectortypes(proargtypes) || ')', nspname, md5(prosrc)
from pg_proc p join own on own.oid = pronamespace
where prolang <> 12 and not exists (select from pg_depend where classid = 'pg_proc'::regclass and objid = p.oid and deptype = 'e')
union all
select 'type', nspname || '.' || typname, nspname,
  (select string_agg(enumlabel, ',' order by enumsortorder) from pg_enum where enumtypid = t.oid)
from pg_type t join own on own.oid = typnamespace
where typtype in ('e', 'd', 'r')
  and not exists (select from pg_depend where classid = 'pg_type'::regclass and objid = t.oid and deptype = 'e')
union all
select 'extension', extname, '', '' from pg_extension where extname <> 'plpgsql'
union all
select 'large objects', 'of the database', '', '' where exists (select from pg_largeobject_metadata)
order by 2, 1
