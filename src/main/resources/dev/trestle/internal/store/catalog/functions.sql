-- The functions that may take part in making a search vector.
select p.proname, pg_get_functiondef(p.oid) as definition
from pg_proc p
where p.prorettype in ('tsvector'::regtype, 'text'::regtype, 'varchar'::regtype) and p.prokind = 'f' and p.oid >= 16384
