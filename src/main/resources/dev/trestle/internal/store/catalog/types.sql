with sortable as materialized (
  select o.opcintype as oid from pg_opclass o join pg_am a on a.oid = o.opcmethod
  where a.amname = 'btree' and o.opcdefault
)
select t.oid, n.nspname, t.typname, t.typdelim, t.typbasetype, t.typtypmod, t.typnotnull,
  t.typtype = 'e' as is_enum,
  case when t.typinput = 'array_in'::regproc then t.typelem else 0 end as element,
  t.typtype in ('e', 'r', 'm') or t.oid in (
    select oid from sortable
    union all
    select castsource from pg_cast where castmethod = 'b' and castcontext = 'i' and casttarget in (select oid from sortable)
  ) as ordered,
  pg_get_expr(t.typdefaultbin, 0) as default_value,
  e.labels, c.check_names, c.checks, o.operators, t.typtype::text as kind,
  case when t.oid = 'money'::regtype then 1234567.5::money::text end as sample
from pg_type t
join pg_namespace n on n.oid = t.typnamespace
left join (
  select enumtypid, array_agg(enumlabel::text order by enumsortorder) as labels from pg_enum group by 1
) e on e.enumtypid = t.oid
left join (
  select contypid, array_agg(conname::text order by conname) as check_names,
    array_agg(pg_get_constraintdef(oid) order by conname) as checks
  from pg_constraint where contype = 'c' and contypid <> 0 group by 1
) c on c.contypid = t.oid
-- An extension's own comparisons, from < to >. They are not found by name unless its schema is on the search path.
left join (
  select k.opcintype,
    array_agg('operator(' || p.oprnamespace::regnamespace || '.' || p.oprname || ')' order by m.amopstrategy) as operators
  from pg_opclass k
  join pg_am a on a.oid = k.opcmethod and a.amname = 'btree'
  join pg_amop m on m.amopfamily = k.opcfamily and m.amoplefttype = k.opcintype and m.amoprighttype = k.opcintype
  join pg_operator p on p.oid = m.amopopr
  where k.opcdefault and p.oprnamespace <> 'pg_catalog'::regnamespace and has_schema_privilege(p.oprnamespace, 'usage')
  group by 1 having count(*) = 5
) o on o.opcintype = t.oid
