-- A queue's claims read no other queue's jobs.
create index on trestle.scheduled_tasks (task_name, execution_time, run_id) where not picked;
drop index trestle.scheduled_tasks_execution_time_run_id_idx;

-- A running total of the bytes that each payer has stored, by which their oldest answers are dropped.
alter table trestle.idempotency_keys add column payer text, add column total_bytes bigint;
create index on trestle.idempotency_keys (payer, total_bytes) where answer is not null;

-- A running total of the bytes of the log, by which it is pruned.
alter table trestle.changes add column total_bytes bigint;

create or replace function trestle.number_changes(out last_position bigint, out last_mark text) language plpgsql
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off set jit = off as $$
declare
  fresh uuid;
  last_total bigint;
begin
  perform from trestle.changes where position is null order by id limit 1;
  if found then
    perform pg_advisory_xact_lock(hashtextextended('trestle changes', 0));
    fresh := gen_random_uuid();
    select position, total_bytes into last_position, last_total
    from trestle.changes where position is not null order by position desc limit 1;
    update trestle.changes c
    set position = coalesce(last_position, 0) + waiting.n, total_bytes = coalesce(last_total, 0) + waiting.bytes,
      mark = fresh, numbered_at = now()
    from (
      select place, row_number() over earlier as n, sum(bytes) over earlier as bytes
      from (
        select ctid as place, id, 200 + coalesce(pg_column_size(old_row), 0) + coalesce(pg_column_size(new_row), 0) as bytes
        from trestle.changes where position is null order by id limit 200000 for update skip locked) free
      window earlier as (order by id rows unbounded preceding)
    ) waiting
    where c.ctid = waiting.place;
  end if;
  -- Restoring a dump gives the table a new OID.
  select position, mark || '/' || tableoid into last_position, last_mark
  from trestle.changes where position is not null order by position desc limit 1;
end $$;

-- An image in which each large value is an array of its digest. A stream reads its rows from their table, and needs a
-- value here only to judge it. A webhook sends the values of its columns, up to 1 MB each.
create function trestle.without_large_values(image jsonb, sent text[]) returns jsonb language sql immutable strict as $$
  select coalesce(jsonb_object_agg(key, case
    when octet_length(value) > case when key = any (sent) then 1048576 else 4096 end
    then jsonb_build_array(hashtextextended(value, 0)) else to_jsonb(value) end), '{}')
  from jsonb_each_text(image)
$$;
