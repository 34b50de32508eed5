-- Keys are read from their indexes, because a unique index refuses rows just as a constraint does.
with served as materialized (select unnest(?::oid[]) as oid)
select k.conrelid as table_oid, k.conname::text as name, k.contype::text as kind, false as plain,
  array(select a.attname::text from unnest(k.conkey) with ordinality u (number, place)
    join pg_attribute a on a.attrelid = k.conrelid and a.attnum = u.number order by u.place) as columns,
  case when k.contype = 'c' then pg_get_constraintdef(k.oid) end as definition,
  tn.nspname as target_schema, t.relname as target_name,
  array(select a.attname::text from unnest(k.confkey) with ordinality u (number, place)
    join pg_attribute a on a.attrelid = k.confrelid and a.attnum = u.number order by u.place) as target_columns,
  null::text[] as terms, null::text[] as operators, false as nulls_equal,
  k.condeferrable and not k.condeferred as deferrable, k.confdeltype = 'c' as cascades
from pg_constraint k
left join pg_class t on t.oid = k.confrelid
left join pg_namespace tn on tn.oid = t.relnamespace
where k.conrelid in (select oid from served) and k.contype in ('f', 'c', 'x')
union all
-- Foreign keys of the partitions, where those that have one on these columns agree on its target.
select p.root, min(p.name), 'partitions', false, p.columns, null, min(p.target_schema), min(p.target_name), min(p.target_columns),
  null, null, false, false, bool_or(p.cascades)
from (
  select r.oid as root, k.conname::text as name, k.confrelid, tn.nspname::text as target_schema, t.relname::text as target_name,
    array(select a.attname::text from unnest(k.conkey) with ordinality u (number, place)
      join pg_attribute a on a.attrelid = k.conrelid and a.attnum = u.number order by u.place) as columns,
    array(select a.attname::text from unnest(k.confkey) with ordinality u (number, place)
      join pg_attribute a on a.attrelid = k.confrelid and a.attnum = u.number order by u.place) as target_columns,
    k.confdeltype = 'c' as cascades
  from pg_class r
  cross join lateral pg_partition_tree(r.oid) tree
  join pg_constraint k on k.conrelid = tree.relid and k.contype = 'f' and k.conparentid = 0
  join pg_class t on t.oid = k.confrelid
  join pg_namespace tn on tn.oid = t.relnamespace
  where r.oid in (select oid from served) and r.relkind = 'p' and tree.level > 0
) p
group by p.root, p.columns
having count(distinct (p.confrelid, p.target_columns)) = 1
union all
select i.indrelid, x.relname, case when i.indisprimary then 'p' else 'u' end,
  i.indexprs is null and i.indpred is null and i.indisvalid,
  array(select a.attname::text from pg_attribute a
    where a.attrelid = i.indrelid and a.attnum > 0
      and (a.attnum = any (i.indkey[0:i.indnkeyatts - 1]) or strpos(i.indexprs::text, ':varattno ' || a.attnum || ' ') > 0)
    order by array_position(i.indkey::int2[], a.attnum)),
  pg_get_expr(i.indpred, i.indrelid), null, null, null, u.terms, u.operators, n.nulls_equal,
  not i.indimmediate and exists (select from pg_constraint where conindid = i.indexrelid and contype in ('p', 'u') and not condeferred), false
from pg_index i
join pg_class x on x.oid = i.indexrelid
-- Servers before version 15 have no column for this.
cross join lateral (select strpos(pg_get_indexdef(i.indexrelid), ') NULLS NOT DISTINCT') > 0 as nulls_equal offset 0) n
-- How the index compares rows, where that is not simply by their columns.
cross join lateral (
  select array_agg('(' || pg_get_indexdef(i.indexrelid, k + 1, false) || ')' || coalesce(
      (select ' collate ' || collnamespace::regnamespace || '.' || quote_ident(collname)
       from pg_collation where oid = i.indcollation[k]), '') order by k) as terms,
    array_agg((
      select 'operator(' || o.oprnamespace::regnamespace || '.' || o.oprname || ')'
      from pg_opclass c
      join pg_amop m on m.amopfamily = c.opcfamily and m.amoplefttype = c.opcintype
        and m.amoprighttype = c.opcintype and m.amopstrategy = 3
      join pg_operator o on o.oid = m.amopopr
      where c.oid = i.indclass[k]) order by k) as operators
  from generate_series(0, i.indnkeyatts - 1) k
  where i.indisvalid and x.relam = (select oid from pg_am where amname = 'btree')
    and (i.indexprs is not null or i.indpred is not null or n.nulls_equal or exists (
      select from generate_series(0, i.indnkeyatts - 1) j
      join pg_attribute a on a.attrelid = i.indrelid and a.attnum = i.indkey[j]
      where a.attcollation <> i.indcollation[j]))
) u
where i.indrelid in (select oid from served) and i.indisunique
order by 1, 2
