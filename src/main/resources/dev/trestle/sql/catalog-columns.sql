select c.oid as table_oid, a.attname, a.atttypid, a.atttypmod, a.attnotnull, a.attidentity,
  c.relkind in ('r', 'p') as stored,
  a.attgenerated <> '' or (c.relkind = 'v' and not pg_column_is_updatable(c.oid, a.attnum, true)
    and pg_relation_is_updatable(c.oid, true) & 8 = 0) as generated,
  pg_get_expr(f.adbin, f.adrelid) as default_value,
  has_column_privilege(c.oid, a.attnum, 'select') as may_select,
  has_column_privilege(c.oid, a.attnum, 'insert') as may_insert,
  has_column_privilege(c.oid, a.attnum, 'update') as may_update,
  d.description as comment
from pg_class c
join pg_namespace n on n.oid = c.relnamespace
join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
left join pg_attrdef f on f.adrelid = c.oid and f.adnum = a.attnum
left join pg_description d on d.objoid = c.oid and d.classoid = 'pg_class'::regclass and d.objsubid = a.attnum
where n.nspname = any (?) and c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition
order by c.oid, a.attnum
