-- The bits of tgtype: 1 row, 2 before, 4 insert, 8 delete, 16 update, 64 instead of. A partition's count for its root.
select distinct coalesce(pg_partition_root(c.oid)::oid, c.oid) as table_oid,
  early and t.tgtype & 4 <> 0 as on_insert, early and t.tgtype & 16 <> 0 as on_update,
  early and t.tgtype & 8 <> 0 as on_delete,
  case when l.lanname = 'plpgsql' and t.tgtype & 64 = 0 then p.prosrc else '' end as source,
  case when early and t.tgtype & 64 = 0 then encode(t.tgargs, 'escape') else '' end as arguments
from pg_trigger t
join pg_class c on c.oid = t.tgrelid
join pg_proc p on p.oid = t.tgfoid
join pg_language l on l.oid = p.prolang,
lateral (select t.tgtype & 1 <> 0 and t.tgtype & 66 <> 0 as early) e
where c.oid = any (?::oid[]) and not t.tgisinternal and t.tgenabled <> 'D'
  -- Trestle's own alter nothing.
  and p.pronamespace::regnamespace::text <> 'trestle'
