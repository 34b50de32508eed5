-- Removes the oldest entries. One stays before those that are kept, for a reader who has got exactly that far.
with head as (select position, total_bytes from trestle.changes where position is not null order by position desc limit 1),
bound as (
  select least(
    greatest(
      coalesce((select position - 1 from trestle.changes
        where position is not null and numbered_at > now() - ?::interval order by position limit 1), head.position),
      head.position - ?,
      case when head.total_bytes > ? then (select position from trestle.changes
        where position is not null and total_bytes >= head.total_bytes - ? order by position limit 1) end),
    (select min(position) from trestle.webhook_positions)) as position
  from head
), emptied as (
  update trestle.changes set old_row = null, new_row = null
  where position = (select position from bound) and num_nonnulls(old_row, new_row) > 0
)
delete from trestle.changes
where position < least((select position from bound), (select min(position) + 20000 from trestle.changes))
