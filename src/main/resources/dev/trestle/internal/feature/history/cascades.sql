-- Each foreign key by which a delete reaches another table.
select pn.nspname, p.relname, cn.nspname, c.relname, k.confdeltype = 'c', has_table_privilege(c.oid, 'trigger')
from pg_constraint k
join pg_class p on p.oid = k.confrelid
join pg_namespace pn on pn.oid = p.relnamespace
join pg_class c on c.oid = k.conrelid
join pg_namespace cn on cn.oid = c.relnamespace
where k.contype = 'f' and k.confdeltype in ('c', 'n', 'd') and k.conparentid = 0
order by 1, 2, 3, 4
