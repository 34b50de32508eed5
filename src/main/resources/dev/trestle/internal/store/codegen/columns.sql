-- Each column with the type under its domains and its array, unless that is an enum or a composite that jOOQ finds.
with recursive layers as (
  select n.nspname || '.' || c.relname || '.' || a.attname as name, a.atttypid as type, false as is_array, false as in_domain
  from pg_attribute a join pg_class c on c.oid = a.attrelid join pg_namespace n on n.oid = c.relnamespace
  where a.attnum > 0 and not a.attisdropped and c.relkind in ('r', 'p', 'v', 'm', 'f') and n.nspname !~ '^(pg_|information_schema$)'
  union all
  select name, case when t.typtype = 'd' then t.typbasetype else t.typelem end, is_array or t.typtype <> 'd', in_domain or (t.typtype = 'd' and not is_array)
  from layers join pg_type t on t.oid = layers.type
  where t.typtype = 'd' or t.typcategory = 'A'
)
select name, t.typname as base, is_array, in_domain
from layers join pg_type t on t.oid = layers.type
where t.typtype <> 'd' and t.typcategory <> 'A' and (t.typtype in ('b', 'r', 'm') or (is_array and in_domain))
