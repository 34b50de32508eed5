-- The SQL of the database's own functions, operators and views, in any schema.
-- Printing a view would lock its tables, so it is given as a query for each thing that it uses.
with own as (
  select oid, nspname from pg_namespace where nspname !~ '^(pg_|information_schema$|trestle$)'
), sources as (
  select p.tableoid, p.oid, n.nspname, p.proname as name, p.oid::regprocedure::text as signature,
    p.provolatile = 'i' as immutable, p.prosecdef as as_owner,
    coalesce((select typtype = 'c' from pg_type where oid = p.proargtypes[0]), false) as takes_row,
    concat(case
      when prokind = 'a' then (select concat(aggtransfn, '() ', aggfinalfn, '()') from pg_aggregate where aggfnoid = p.oid)
      when lanname in ('sql', 'plpgsql') then coalesce(pg_get_function_sqlbody(p.oid), p.prosrc)
      else 'execute ' || p.prosrc end, E'\n; ' || pg_get_expr(proargdefaults, 0)) as source
  from pg_proc p join own n on n.oid = p.pronamespace join pg_language l on l.oid = p.prolang
  where l.lanname not in ('c', 'internal') or prokind = 'a'
  union all
  select o.tableoid, o.oid, n.nspname, oprname, o.oid::regoperator::text, false, false, false, oprcode || '()'
  from pg_operator o join own n on n.oid = oprnamespace
  union all
  select c.tableoid, c.oid, n.nspname, c.relname, '', false, c.relkind = 'm' or not coalesce(
      (select option_value::boolean from pg_options_to_table(c.reloptions) where option_name = 'security_invoker'), false), false,
    (select coalesce(string_agg('select ' || case when d.refclassid = 'pg_proc'::regclass then d.refobjid::regproc || '()'
        else coalesce(quote_ident(a.attname), '*') || ' from ' || d.refobjid::regclass end, '; ' order by d.refobjid, d.refobjsubid), '')
      from pg_depend d left join pg_attribute a on (a.attrelid, a.attnum) = (d.refobjid, d.refobjsubid)
      where d.classid = 'pg_rewrite'::regclass and d.objid = w.oid and d.refobjid <> c.oid
        and d.refclassid in ('pg_class'::regclass, 'pg_proc'::regclass))
  from pg_class c join own n on n.oid = c.relnamespace join pg_rewrite w on w.ev_class = c.oid and w.ev_type = '1'
)
select * from sources s
where not exists (select from pg_depend where classid = s.tableoid and objid = s.oid and deptype = 'e')
union all
-- These run the SQL, or read the table, that their argument names.
select p.tableoid, p.oid, nspname, proname, p.oid::regprocedure::text, false, false, false, 'execute'
from pg_proc p join pg_namespace n on n.oid = pronamespace join pg_language l on l.oid = prolang
where lanname in ('c', 'internal')
  and proname ~ '^(crosstab\d?|connectby|dblink(_fetch|_get_result)?|xpath_table|ts_stat|(query|table|cursor|schema|database)_to_xml(_and_xmlschema)?)$'
order by signature, oid
