-- The functions that make search vectors.
select p.proname, pg_get_functiondef(p.oid) as definition
from pg_proc p
where p.prorettype = 'tsvector'::regtype and p.prokind = 'f' and p.pronamespace <> 'pg_catalog'::regnamespace
