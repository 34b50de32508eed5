-- Some entries in their order, up to about 2 MB of them. A large value is replaced by its digest.
select position, mark || '/' || log, table_name, operation, extract(epoch from changed_at), images[1], images[2]
from (
  select *, row_number() over earlier as n,
    sum(coalesce(pg_column_size(old_row), 0) + coalesce(pg_column_size(new_row), 0)) over earlier as bytes
  from (select *, tableoid as log from trestle.changes where %s order by position limit %d) found
  window earlier as (order by position rows unbounded preceding)
) e, lateral (
  select array(
    select case when image is not null then (
      select coalesce(jsonb_object_agg(key, case when octet_length(value #>> '{}') > %d
        then jsonb_build_array(hashtextextended(value #>> '{}', 0)) else value end), '{}')
      from jsonb_each(image)) end
    from (values (old_row), (new_row)) as sides (image)) as images
  where n <= 2 or bytes < 2000000 or %b offset 0) i
order by position
