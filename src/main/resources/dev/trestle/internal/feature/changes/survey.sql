-- For each table whose changes some node needs: what is to be logged, and where triggers belong.
-- A partition gets its parent's row trigger by itself, but an heir does not, and neither gets one for TRUNCATE.
with recursive needed as (
  select table_name, to_regclass(table_name)::oid as root, bool_or(webhook is not null) as for_webhooks,
    array(select distinct unnest(columns) collate "C" from trestle.change_needs same where same.table_name = n.table_name order by 1) as columns
  from trestle.change_needs n group by table_name
), family (root, member) as (
  select root, root from needed
  union
  select root, inhrelid from family join pg_inherits on inhparent = member
)
select table_name, for_webhooks, columns,
  array(select member::regclass::text from family join pg_class c on c.oid = member
    where family.root = needed.root and (member = root or not relispartition) and relkind in ('r', 'p', 'f')) as by_row,
  array(select member::regclass::text from family join pg_class c on c.oid = member
    where family.root = needed.root and relkind in ('r', 'p')) as by_statement
from needed where root is not null
