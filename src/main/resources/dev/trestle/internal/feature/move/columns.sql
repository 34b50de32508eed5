-- The stored columns of each table that holds rows. A table with none has one row, with no column.
select n.nspname, c.relname, a.attname
from pg_class c
join pg_namespace n on n.oid = c.relnamespace
left join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped and a.attgenerated = ''
where c.relkind = 'r' and n.nspname !~ '^(pg_|information_schema$)'
  and (n.nspname, c.relname) not in (('trestle', 'trestle_history'), ('trestle', 'reloads'))
  and not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')
order by 1, 2, a.attnum
