-- Keys are read from their indexes, because a unique index refuses rows just as a constraint does.
with served as materialized (
  select c.oid from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where n.nspname = any (?) and c.relkind in ('r', 'p', 'm', 'f')
)
select k.conrelid as table_oid, k.conname::text as name, k.contype::text as kind, false as plain,
  array(select a.attname::text from unnest(k.conkey) with ordinality u (number, place)
    join pg_attribute a on a.attrelid = k.conrelid and a.attnum = u.number order by u.place) as columns,
  case when k.contype = 'c' then pg_get_constraintdef(k.oid) end as definition,
  tn.nspname as target_schema, t.relname as target_name,
  array(select a.attname::text from unnest(k.confkey) with ordinality u (number, place)
    join pg_attribute a on a.attrelid = k.confrelid and a.attnum = u.number order by u.place) as target_columns,
  k.confdeltype in ('c', 'n', 'd') or k.confupdtype in ('c', 'n', 'd') as cascades
from pg_constraint k
left join pg_class t on t.oid = k.confrelid
left join pg_namespace tn on tn.oid = t.relnamespace
where k.conrelid in (select oid from served) and k.contype in ('f', 'c', 'x')
union all
select i.indrelid, x.relname, case when i.indisprimary then 'p' else 'u' end,
  i.indexprs is null and i.indpred is null and i.indisvalid,
  array(select a.attname::text from pg_attribute a
    where a.attrelid = i.indrelid and a.attnum > 0
      and (a.attnum = any (i.indkey[0:i.indnkeyatts - 1]) or strpos(i.indexprs::text, ':varattno ' || a.attnum || ' ') > 0)
    order by array_position(i.indkey::int2[], a.attnum)),
  null, null, null, null, false
from pg_index i
join pg_class x on x.oid = i.indexrelid
where i.indrelid in (select oid from served) and i.indisunique
order by 1, 2
