-- For the tables of some names, a text that changes when their row-level security does.
select n.nspname, c.relname, concat(c.relrowsecurity, c.relforcerowsecurity,
  (select string_agg(p.oid || ':' || p.xmin, ' ' order by p.oid) from pg_policy p where p.polrelid = c.oid)) as stamp
from pg_class c join pg_namespace n on n.oid = c.relnamespace
where c.relname = any (?::name[])
