-- The functions whose source can be read.
select n.nspname, p.proname, p.oid::regprocedure::text as signature, p.provolatile = 'i' as immutable,
  coalesce(pg_get_function_sqlbody(p.oid), p.prosrc) as source
from pg_proc p
join pg_namespace n on n.oid = p.pronamespace
join pg_language l on l.oid = p.prolang
where n.nspname not in ('pg_catalog', 'information_schema') and l.lanname not in ('c', 'internal')
order by signature
