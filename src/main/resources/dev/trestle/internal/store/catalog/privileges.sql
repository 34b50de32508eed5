-- What each of the callers' roles may do to each relation, and whether policies then hold.
with recursive served as (
  select oid, relnamespace, relkind from pg_class where oid = any (?::oid[])
), under (top, oid, as_caller, stored) as (
  -- A table is read with the caller's rights only by a view that is a security invoker.
  select oid, oid, true, false from served
  union
  select u.top, d.refobjid,
    coalesce((select option_value::boolean from pg_options_to_table(v.reloptions) where option_name = 'security_invoker'), false),
    u.stored or v.relkind = 'm'
  from under u
  join pg_class v on v.oid = u.oid
  join pg_rewrite w on w.ev_class = u.oid and w.ev_type = '1'
  join pg_depend d on d.classid = 'pg_rewrite'::regclass and d.objid = w.oid
    and d.refclassid = 'pg_class'::regclass and d.refobjid <> u.oid
), covers as (
  select u.top, r.oid as role,
    bool_or(t.relrowsecurity and (u.stored or not u.as_caller
      or (pg_has_role(r.oid, t.relowner, 'usage') and not t.relforcerowsecurity))) as bypassed,
    bool_and(t.relrowsecurity) filter (where t.relkind in ('r', 'p', 'f')) as covered
  from under u join pg_class t on t.oid = u.oid join pg_roles r on r.rolname = any (?)
  group by u.top, r.oid
)
select c.oid as table_oid, pg_get_userbyid(x.role) as rolname, a.*,
  has_table_privilege(x.role, c.oid, 'delete') as may_delete,
  exists (
    select from pg_policy p where p.polrelid = c.oid and p.polcmd in ('r', '*')
      and pg_get_expr(p.polqual, p.polrelid) ~ '= ANY \((?!ARRAY\[|'')') as by_list,
  array(
    select f.attname::text from pg_policy p join pg_attribute f on f.attrelid = p.polrelid
    where p.polrelid = c.oid and p.polcmd in ('r', '*')
      and starts_with(pg_get_expr(p.polqual, p.polrelid), '(' || quote_ident(f.attname) || ' = ANY (')) as listed_columns,
  -- What the role's policies are for, and the sequences that an insert draws from.
  (select format('grant %s on %s to %s;', string_agg(distinct verb, ', '), c.oid::regclass, x.role::regrole) || case when bool_or(verb = 'insert') then coalesce((
      select format(' grant usage on sequence %s to %s;', string_agg(objid::regclass::text, ', '), x.role::regrole)
      from pg_depend join pg_sequence on seqrelid = objid
      where classid = 'pg_class'::regclass and refobjid = c.oid and deptype = 'a' having count(*) > 0), '') else '' end
    from pg_policy p
    join (values ('r', 'select'), ('a', 'insert'), ('w', 'update'), ('d', 'delete')) as verbs (command, verb) on p.polcmd::text in (command, '*')
    where p.polrelid = c.oid and p.polpermissive and p.polroles && array[0, x.role] having count(*) > 0) as wanted,
  case when x.bypassed then 'BYPASSED' when x.covered then 'COVERED' else 'UNCOVERED' end as cover
from served c
join covers x on x.top = c.oid and has_schema_privilege(x.role, c.relnamespace, 'usage')
cross join lateral (
  select array_agg(attname::text) filter (where has_column_privilege(x.role, c.oid, attnum, 'select')) as may_select,
    array_agg(attname::text) filter (where has_column_privilege(x.role, c.oid, attnum, 'insert')) as may_insert,
    array_agg(attname::text) filter (where has_column_privilege(x.role, c.oid, attnum, 'update')) as may_update
  from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped) a
