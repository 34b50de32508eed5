-- What would refuse or change rows while they are copied, with the statements that take it away and bring it back.
-- An owner may run all of them. Copies in partitions go and come with their originals.
with copied as (select unnest(?::regclass[])::oid as oid),
tables as (
  select oid from copied
  union
  select up.relid from copied, pg_partition_ancestors(oid) up
)
select format('alter table %s drop constraint %I', conrelid::regclass, conname),
  format('alter table %s add constraint %I %s', conrelid::regclass, conname, pg_get_constraintdef(k.oid))
    || coalesce('; comment on constraint ' || quote_ident(conname) || ' on ' || conrelid::regclass || ' is '
      || quote_literal(obj_description(k.oid, 'pg_constraint')), '')
from pg_constraint k
where conrelid in (select oid from tables) and conparentid = 0 and coninhcount = 0
  and (contype = 'f' or contype = 'c' and (not convalidated or exists (
    select from pg_depend where classid = 'pg_constraint'::regclass and objid = k.oid and refclassid = 'pg_proc'::regclass)))
union all
select format('alter table %s disable trigger %I', tgrelid::regclass, tgname),
  format('alter table %s enable %s trigger %I', tgrelid::regclass, case tgenabled when 'A' then 'always' else '' end, tgname)
from pg_trigger
where tgrelid in (select oid from copied) and not tgisinternal and tgenabled in ('O', 'A')
union all
select format('alter table %s no force row level security', oid::regclass),
  format('alter table %s force row level security', oid::regclass)
from pg_class
where oid in (select oid from tables) and relforcerowsecurity
