-- The served relations, and those that their views read, wherever they live.
-- What an extension installs, such as PostGIS's spatial_ref_sys, is not the user's.
with recursive callers as (
  select oid from pg_roles where rolname = any (?)
), served as (
  select c.oid from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where (n.nspname = any (?) or n.nspname || '.' || c.relname = any (?)) and c.relkind in ('r', 'p', 'v', 'm', 'f')
    and (has_schema_privilege(n.oid, 'usage') and has_any_column_privilege(c.oid, 'select')
      or exists (select from callers r where has_any_column_privilege(r.oid, c.oid, 'select, insert')))
    and not exists (
      select from pg_depend x where x.classid = 'pg_class'::regclass and x.objid = c.oid and x.deptype = 'e')
), reached (oid, under_view) as (
  select oid, false from served
  union
  select d.refobjid, true from reached r
  join pg_rewrite w on w.ev_class = r.oid and w.ev_type = '1'
  join pg_depend d on d.classid = 'pg_rewrite'::regclass and d.objid = w.oid
    and d.refclassid = 'pg_class'::regclass and d.refobjid <> r.oid
), wanted as (
  select oid, bool_or(not under_view) as served, bool_or(under_view) as under_view from reached group by oid
)
select c.oid as table_oid, n.nspname, c.relname, c.relkind = 'm' as materialized, x.served,
  x.under_view or not c.relispartition as needs_columns,
  rn.nspname as root_schema, r.relname as root_name, d.description as comment,
  c.relrowsecurity as has_policies, c.relrowsecurity and row_security_active(c.oid) as under_policies,
  c.relkind <> 'p' and c.relhassubclass and exists (select from pg_inherits where inhparent = c.oid) as has_child_tables,
  array(
    with recursive up (oid) as (
      select inhparent from pg_inherits where inhrelid = c.oid and not c.relispartition
      union
      select inhparent from pg_inherits join up on inhrelid = up.oid)
    select oid::text from up) as ancestors,
  -- The bits: 4 update, 8 insert. Only a view can tell without opening other things, such as a foreign server.
  case when c.relkind = 'v' then pg_relation_is_updatable(c.oid, true) else 0 end as view_writes,
  c.relhasrules, w.ev_action::text as view_query,
  exists (
    select from (
      select 'pg_attrdef'::regclass, oid from pg_attrdef where adrelid = c.oid
      union all
      select 'pg_constraint'::regclass, oid from pg_constraint where conrelid = c.oid and contype = 'c') e (class, oid)
    join pg_depend d on d.classid = e.class and d.objid = e.oid and d.refclassid = 'pg_proc'::regclass
    join pg_proc p on p.oid = d.refobjid and p.probin is null) as calls_functions,
  array(
    select distinct refobjid::text from pg_depend
    where classid = 'pg_rewrite'::regclass and objid = w.oid and refclassid = 'pg_class'::regclass and refobjid <> c.oid
    order by 1) as view_reads,
  c.reltype, c.relkind = 'm' or (pg_get_userbyid(c.relowner) <> current_user and not coalesce(
    (select option_value::boolean from pg_options_to_table(c.reloptions) where option_name = 'security_invoker'), false)) as reads_as_owner,
  case when w.oid is not null and exists (
    select from pg_attribute where attrelid = c.oid and atttypid = 'tsvector'::regtype)
    then pg_get_viewdef(c.oid) else '' end as view_definition,
  -- Events are 2 for update, 3 for insert and 4 for delete. The bits of tgtype are 4 insert, 16 update and 64 instead of.
  array(
    select ev_type::text from pg_rewrite where ev_class = c.oid and is_instead
    union
    select event from pg_trigger, (values ('3', 68), ('2', 80)) e (event, bits)
    where tgrelid = c.oid and tgtype & bits = bits) as diverted,
  array(
    select ev_type::text from pg_rewrite where ev_class = c.oid and is_instead
    group by ev_type having not bool_or(strpos(ev_action::text, ':returningList (') > 0)) as silent
from wanted x
join pg_class c on c.oid = x.oid and c.relkind in ('r', 'p', 'v', 'm', 'f')
join pg_namespace n on n.oid = c.relnamespace
left join pg_rewrite w on w.ev_class = c.oid and w.ev_type = '1'
left join pg_class r on r.oid = case when c.relispartition then pg_partition_root(c.oid) end
left join pg_namespace rn on rn.oid = r.relnamespace
left join pg_description d on d.objoid = c.oid and d.classoid = 'pg_class'::regclass and d.objsubid = 0
order by n.nspname, c.relname
