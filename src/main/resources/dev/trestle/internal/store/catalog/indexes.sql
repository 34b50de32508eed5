-- Every relation that can have an index, with each valid one. An index sorts if it orders its values as ORDER BY does.
select c.oid as table_oid, m.amname::text as method, i.indisunique as is_unique,
  pg_get_expr(i.indpred, i.indrelid) as predicate, k.terms, k.options, k.sorts
from pg_class c
left join pg_index i on i.indrelid = c.oid and i.indisvalid
left join pg_class x on x.oid = i.indexrelid
left join pg_am m on m.oid = x.relam
left join lateral (
  select array_agg(coalesce(a.attname::text, pg_get_indexdef(i.indexrelid, n + 1, false)) order by n) as terms,
    array_agg(i.indoption[n]::text order by n) as options,
    m.amname = 'btree' and bool_and(o.opcdefault and coalesce(a.attcollation = i.indcollation[n], true)) as sorts
  from generate_series(0, i.indnkeyatts - 1) n
  join pg_opclass o on o.oid = i.indclass[n]
  left join pg_attribute a on a.attrelid = c.oid and a.attnum = i.indkey[n]
) k on true
where c.oid = any (?::oid[]) and c.relkind in ('r', 'p', 'm')
order by c.oid, x.relname
