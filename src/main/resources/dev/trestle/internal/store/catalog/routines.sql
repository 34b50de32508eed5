-- The functions and procedures of the served schemas.
select n.nspname, p.proname, p.prosecdef, p.proretset, p.prorettype, obj_description(p.oid, 'pg_proc') as comment,
  case when p.prokind = 'p' then 'PROCEDURE' when p.provolatile = 'v' then 'VOLATILE' else 'STABLE' end as kind,
  p.oid, p.proargnames as names, p.proargmodes::text[] as modes, p.pronargs - p.pronargdefaults as required, a.*, c.*,
  exists (select from pg_depend where classid = 'pg_proc'::regclass and objid = p.oid and deptype = 'e') as of_extension,
  array(
    select r.rolname::text from pg_roles r where r.rolname = any (?) and exists (
      select from aclexplode(p.proacl) g where case when g.grantee <> 0 then pg_has_role(r.oid, g.grantee, 'usage') end)
  ) as granted_to
from pg_proc p
join pg_namespace n on n.oid = p.pronamespace
join pg_type r on r.oid = p.prorettype
left join pg_type base on base.oid = r.typbasetype
cross join lateral (
  select array_agg(t.oid::text order by place) as types,
    array_agg(t.typnamespace::regnamespace || '.' || quote_ident(t.typname) order by place) as casts
  from unnest(coalesce(p.proallargtypes, p.proargtypes::oid[])) with ordinality as one (oid, place)
  join pg_type t on t.oid = one.oid) a
cross join lateral (
  select array_agg(attname::text order by attnum) as column_names, array_agg(atttypid::text order by attnum) as column_types
  from pg_attribute where attrelid = coalesce(base.typrelid, r.typrelid) and attnum > 0 and not attisdropped) c
where n.nspname = any (?) and p.prokind in ('f', 'p')
order by n.nspname, p.proname, p.oid
