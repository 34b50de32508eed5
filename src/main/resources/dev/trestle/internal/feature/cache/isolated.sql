-- The tables on which a write runs none of the project's code, and whose rows no other table shows.
-- A foreign key's action is a trigger on the table that it refers to. The bits of tgtype: 8 delete, 16 update.
select n.nspname, c.relname, actions.events & 16 = 0 as on_update, actions.events & 8 = 0 as on_delete
from pg_class c
join pg_namespace n on n.oid = c.relnamespace,
lateral (
  select coalesce(bit_or(t.tgtype), 0) as events from pg_trigger t join pg_proc p on p.oid = t.tgfoid
  where t.tgrelid = c.oid and p.proname ~ '^RI_FKey_(cascade|setnull|setdefault)_') actions
where c.relkind = 'r' and n.nspname !~ '^(pg_|information_schema$)' and not c.relhasrules
  and not exists (select from pg_inherits where c.oid in (inhrelid, inhparent))
  and not exists (
    select from pg_trigger t join pg_proc p on p.oid = t.tgfoid
    where t.tgrelid = c.oid and not t.tgisinternal
      -- Trestle's own write nothing that is served.
      and p.pronamespace::regnamespace::text <> 'trestle')
  -- A default, a check or a policy may call a function that writes, and so may the default or check of a domain.
  and not exists (
    with recursive types (oid) as (
      select atttypid from pg_attribute where attrelid = c.oid and attnum > 0
      union
      select unnest(array[t.typbasetype, t.typelem]) from types join pg_type t using (oid))
    select from (
      select 'pg_attrdef'::regclass, oid from pg_attrdef where adrelid = c.oid
      union all
      select 'pg_constraint'::regclass, oid from pg_constraint where conrelid = c.oid
      union all
      select 'pg_policy'::regclass, oid from pg_policy where polrelid = c.oid
      union all
      select 'pg_type'::regclass, oid from types
      union all
      select 'pg_constraint'::regclass, k.oid from types join pg_constraint k on k.contypid = types.oid and types.oid <> 0) e (class, oid)
    join pg_depend d on d.classid = e.class and d.objid = e.oid and d.refclassid = 'pg_proc'::regclass
    join pg_proc p on p.oid = d.refobjid and p.provolatile = 'v' and p.probin is null)
