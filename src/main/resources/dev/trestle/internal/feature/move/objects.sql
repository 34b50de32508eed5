-- All that a user can have made, by kind and name, with a definition that two servers of one version print alike.
-- What extensions, or Trestle itself, have made is left out.
with own as (
  select oid, nspname, nspacl from pg_namespace where nspname !~ '^(pg_|(information_schema|trestle)$)'
), relations as (
  select c.*, n.nspname, n.nspname || '.' || c.relname as name
  from pg_class c join own n on n.oid = c.relnamespace
  where not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')
), functions as (
  select p.*, nspname, nspname || '.' || proname || '(' || oidvectortypes(proargtypes) || ')' as name
  from pg_proc p join own on own.oid = pronamespace
  where prolang <> 12 and not exists (select from pg_depend where classid = 'pg_proc'::regclass and objid = p.oid and deptype = 'e')
), grants (name, nspname, acl) as (
  select name, nspname, relacl from relations
  union all select name || '.' || attname, nspname, attacl from relations r join pg_attribute on attrelid = r.oid and not attisdropped
  union all select name, nspname, coalesce(proacl, acldefault('f', proowner)) from functions
  union all select 'schema ' || nspname, nspname, nspacl from own
)
select case relkind when 'v' then 'view' when 'm' then 'materialized view' when 'S' then 'sequence'
  when 'i' then 'index' when 'I' then 'index' when 'c' then 'type' else 'table' end, name, nspname,
  concat_ws(' ', relrowsecurity, relforcerowsecurity, relpersistence, pg_get_expr(relpartbound, oid), pg_get_indexdef(oid), pg_get_viewdef(oid),
    obj_description(oid, 'pg_class'),
    case when relkind = 'v' then reloptions end,
    (select row(seqincrement, seqmin, seqmax, seqcycle) from pg_sequence where seqrelid = r.oid),
    (select string_agg(inhparent::regclass::text, ',' order by inhseqno) from pg_inherits where inhrelid = r.oid))
from relations r
union all
select 'column', name || '.' || attname, nspname,
  concat_ws(' ', format_type(atttypid, atttypmod), attnotnull, attidentity, attcollation::regcollation, pg_get_expr(adbin, adrelid), col_description(r.oid, attnum))
from relations r join pg_attribute on attrelid = r.oid left join pg_attrdef on adrelid = r.oid and adnum = attnum
where relkind in ('r', 'p', 'c') and attnum > 0 and not attisdropped
union all
select 'constraint', name || '.' || conname, nspname, pg_get_constraintdef(k.oid) from relations r join pg_constraint k on conrelid = r.oid
where contype in ('c', 'f') and conparentid = 0
union all
select 'trigger', name || '.' || tgname, nspname, concat(tgenabled, pg_get_triggerdef(t.oid)) from relations r join pg_trigger t on tgrelid = r.oid
where not tgisinternal and tgname !~ '^0?trestle_(log|history|files)_'
union all
select 'rule', name || '.' || rulename, nspname, pg_get_ruledef(w.oid) from relations r join pg_rewrite w on ev_class = r.oid where ev_type <> '1'
union all
select 'policy', name || '.' || polname, nspname,
  concat_ws('|', polcmd, polpermissive, array(select unnest(polroles)::regrole::text order by 1), pg_get_expr(polqual, r.oid), pg_get_expr(polwithcheck, r.oid))
from relations r join pg_policy on polrelid = r.oid
union all
select 'function', name, nspname, case when prokind <> 'a' then md5(pg_get_functiondef(oid)) end from functions
union all
select 'type', nspname || '.' || typname, nspname,
  concat_ws(' ', typnotnull, typdefault, array(select enumlabel from pg_enum where enumtypid = t.oid order by enumsortorder),
    array(select pg_get_constraintdef(oid) from pg_constraint where contypid = t.oid order by 1))
from pg_type t join own on own.oid = typnamespace
where typtype in ('e', 'd', 'r')
  and not exists (select from pg_depend where classid = 'pg_type'::regclass and objid = t.oid and deptype = 'e')
union all
select 'grant', name || '.to ' || case grantee when 0 then 'public' else grantee::regrole::text end, nspname,
  string_agg(distinct privilege_type, ',' order by privilege_type)
from grants, aclexplode(acl) where grantee <> grantor and grantee::regrole::text !~ '^(pg_|postgres$)' group by name, nspname, grantee
union all
select 'schema', nspname, nspname, '' from own
union all
select 'default privileges', coalesce(nullif(defaclnamespace, 0)::regnamespace::text, 'all schemas') || ' (' || defaclobjtype::text || ')', '', defaclacl::text from pg_default_acl
union all
select 'publication', pubname, '', array(select tablename from pg_publication_tables t where t.pubname = p.pubname order by 1)::text from pg_publication p
union all
select 'statistics', stxname, '', pg_get_statisticsobjdef(oid) from pg_statistic_ext
union all
-- Paths and time limits belong to a server.
select 'setting', split_part(setting, '=', 1), '', setting
from pg_db_role_setting, unnest(setconfig) setting
where setdatabase in (0, (select oid from pg_database where datname = current_database())) and setting !~ '^\w+_(path|timeout)='
union all
select 'extension', extname, '', '' from pg_extension where extname <> 'plpgsql'
union all
select 'event trigger', evtname, '', '' from pg_event_trigger
union all
select 'large objects', 'of the database', '', '' where exists (select from pg_largeobject_metadata)
order by 2, 1
