-- For each table whose changes some node needs: what is to be logged, and where triggers belong.
-- A partition gets its parent's row trigger by itself, but a child table does not, and neither gets one for TRUNCATE.
with recursive needed as (
  select table_name, to_regclass(table_name)::oid as root,
    array(select distinct unnest(columns) collate "C" from trestle.change_needs same where same.table_name = n.table_name order by 1) as columns,
    array(select distinct unnest(columns) collate "C" from trestle.change_needs same
      where same.table_name = n.table_name and webhook is not null order by 1) as sent
  from trestle.change_needs n group by table_name
), family (root, member) as (
  select root, root from needed
  union
  select root, inhrelid from family join pg_inherits on inhparent = member
)
select table_name, sent, columns,
  array(select member::regclass::text from family join pg_class c on c.oid = member
    where family.root = needed.root and (member = root or not relispartition) and relkind in ('r', 'p', 'f')) as by_row,
  array(select member::regclass::text from family join pg_class c on c.oid = member
    where family.root = needed.root and relkind in ('r', 'p')) as by_statement,
  -- A trigger sees a virtual column as null, so it must compute the value itself.
  array(select coalesce((
      select format('(%s)::%s', pg_get_expr(adbin, adrelid), format_type(atttypid, atttypmod))
      from pg_attribute join pg_attrdef on (adrelid, adnum) = (attrelid, attnum)
      where attrelid = root and attname = name and attgenerated = 'v'), '')
    from unnest(columns) with ordinality as listed (name, n) order by n) as expressions,
  -- What a migration can change of the rows that callers get, without writing any.
  (select hashtextextended(string_agg(part, ' ' order by part), 0)::text from (
    select concat(relrowsecurity, relforcerowsecurity) from pg_class where oid = root
    union all
    select attnum || ':' || xmin from pg_attribute where attrelid = root and attnum > 0
    union all
    select enumlabel from pg_attribute join pg_enum on enumtypid = atttypid where attrelid = root
    union all
    select concat(polqual, polroles, polpermissive) from pg_policy where polrelid = root and polcmd in ('r', '*')
    union all
    select coalesce(pg_get_function_sqlbody(oid), prosrc) from pg_proc where oid = any (array(
      select refobjid from pg_policy p join pg_depend on (classid, objid) = ('pg_policy'::regclass, p.oid)
      where polrelid = root and refclassid = 'pg_proc'::regclass
      union
      select objid from pg_class c join pg_depend on (refclassid, refobjid) = ('pg_type'::regclass, c.reltype)
      where c.oid = root and classid = 'pg_proc'::regclass))) as parts (part)) as stamp
from needed where root is not null
