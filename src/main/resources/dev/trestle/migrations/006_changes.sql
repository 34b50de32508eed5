-- Triggers add entries with no position. An image maps the names of columns to their values as text.
create table trestle.changes (
  id bigint generated always as identity,
  position bigint,
  mark uuid, -- A secret of each numbering, by which a position from another history is told apart.
  numbered_at timestamptz,
  changed_at timestamptz not null default clock_timestamp(),
  for_webhooks boolean not null default false,
  table_name text not null,
  operation text not null, -- INSERT, UPDATE, DELETE, or RESET for changes that are not listed.
  old_row jsonb,
  new_row jsonb
);
create index on trestle.changes (id) where position is null;
create unique index on trestle.changes (position) where position is not null;
insert into trestle.changes (position, mark, numbered_at, table_name, operation)
values (0, gen_random_uuid(), now(), '', 'RESET');

-- What each node needs logged. The triggers follow the needs that have not expired.
create table trestle.change_needs (
  node uuid not null,
  table_name text not null,
  columns text[] not null,
  webhook text,
  expires_at timestamptz not null
);

-- The last entry that each webhook has queued.
create table trestle.webhook_positions (
  webhook text primary key,
  position bigint not null
);

-- Under a publication of all tables, one with no key could otherwise not be changed.
alter table trestle.changes replica identity full;
alter table trestle.change_needs replica identity full;

-- Numbers the entries that are committed, and returns the last. Only one transaction numbers at a time, so whoever sees
-- a position sees all before it. The table grows faster than its statistics, so its indexes are prescribed.
create function trestle.number_changes(out last_position bigint, out last_mark text) language plpgsql
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off set jit = off as $$
declare
  fresh uuid;
begin
  perform from trestle.changes where position is null order by id limit 1;
  if found then
    perform pg_advisory_xact_lock(hashtextextended('trestle changes', 0));
    fresh := gen_random_uuid();
    update trestle.changes c
    set position = (select coalesce(max(position), 0) from trestle.changes) + waiting.n, mark = fresh, numbered_at = now()
    from (
      select place, row_number() over (order by id) as n
      from (select ctid as place, id from trestle.changes where position is null order by id limit 200000 for update skip locked) free
    ) waiting
    where c.ctid = waiting.place;
  end if;
  -- Restoring a dump gives the table a new OID.
  select position, mark || '/' || tableoid into last_position, last_mark
  from trestle.changes where position is not null order by position desc limit 1;
end $$;

-- Bounds the entries that wait for a position, as during one huge statement or while no node runs.
create function trestle.shed_changes(newest bigint) returns void language plpgsql set enable_seqscan = off set jit = off as $$
begin
  with shed as (
    delete from trestle.changes where ctid = any (array(
      select ctid from trestle.changes
      where position is null and id between newest - 103000 and newest - 100000 and not for_webhooks
      for update skip locked))
    returning table_name
  )
  insert into trestle.changes (table_name, operation) select distinct table_name, 'RESET' from shed;
exception when serialization_failure then
  null;
end $$;

-- The slow way to an image, for a trigger whose columns a migration has changed. It never fails the write.
create function trestle.row_image(source anyelement, relation oid, names text[]) returns jsonb language plpgsql as $$
declare
  image jsonb;
begin
  execute (
    select format('select jsonb_object(%L::text[], array[%s])', array_agg(attname::text),
      string_agg(format('case when num_nulls(($1).%1$I) = 0 then concat(($1).%1$I) end', attname), ', '))
    from pg_attribute where attrelid = relation and attname = any (names) and not attisdropped and attgenerated <> 'v')
  into image using source;
  return image;
exception when others then
  return '{}';
end $$;
