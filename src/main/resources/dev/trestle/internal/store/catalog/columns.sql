-- A right counts if our role has it, or one that we take for callers.
with callers as materialized (select oid from pg_roles where rolname = any (?))
select c.oid as table_oid, a.attnum, a.attname, a.atttypid, a.atttypmod, a.attnotnull, a.attidentity,
  c.relkind in ('r', 'p') as stored, a.attgenerated <> '' as generated,
  e.default_value,
  case when a.attgenerated <> '' then array(
    select s.attname::text from pg_attribute s
    where s.attrelid = c.oid and strpos(f.adbin::text, ':varattno ' || s.attnum || ' ') > 0) end as sources,
  has_column_privilege(c.oid, a.attnum, 'select')
    or exists (select from callers r where has_column_privilege(r.oid, c.oid, a.attnum, 'select')) as may_select,
  has_column_privilege(c.oid, a.attnum, 'insert')
    or exists (select from callers r where has_column_privilege(r.oid, c.oid, a.attnum, 'insert')) as may_insert,
  has_column_privilege(c.oid, a.attnum, 'update')
    or exists (select from callers r where has_column_privilege(r.oid, c.oid, a.attnum, 'update')) as may_update,
  d.description as comment,
  l.collnamespace::regnamespace || '.' || quote_ident(l.collname) as collation, l.collisdeterministic,
  s.relnamespace::regnamespace || '.' || quote_ident(s.relname) as sequence,
  not q.seqcycle and has_sequence_privilege(q.seqrelid, 'usage, update')
    and has_schema_privilege(s.relnamespace, 'usage') and has_schema_privilege(c.relnamespace, 'usage') as may_draw
from pg_class c
join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
left join pg_attrdef f on f.adrelid = c.oid and f.adnum = a.attnum
cross join lateral (select pg_get_expr(f.adbin, f.adrelid) as default_value offset 0) e
left join pg_collation l on l.oid = a.attcollation
left join pg_description d on d.objoid = c.oid and d.classoid = 'pg_class'::regclass and d.objsubid = a.attnum
left join pg_sequence q on q.seqrelid = case
  when a.attidentity <> '' then (
    select min(objid::int8)::oid from pg_depend
    where refclassid = 'pg_class'::regclass and refobjid = c.oid and refobjsubid = a.attnum
      and classid = 'pg_class'::regclass and deptype = 'i')
  when e.default_value ~ '^nextval\(''[^'']*''::regclass\)$' then (
    select min(refobjid::int8)::oid from pg_depend
    where classid = 'pg_attrdef'::regclass and objid = f.oid and refclassid = 'pg_class'::regclass and refobjid <> c.oid)
  end
left join pg_class s on s.oid = q.seqrelid
where c.oid = any (?::oid[])
order by c.oid, a.attnum
