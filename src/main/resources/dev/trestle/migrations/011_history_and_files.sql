-- Entries name tables and columns by ids of their own, which outlast a rename.
create table trestle.history_tables (
  id int generated always as identity primary key,
  schema_name text not null,
  table_name text not null,
  origin text not null, -- The cluster and the table in which the numbers of its columns hold.
  key text[] not null -- The ids of the key's columns.
);

create table trestle.history_columns (
  id int generated always as identity primary key,
  table_id int not null,
  name text not null,
  number smallint not null,
  secret boolean not null
);

-- An image maps the ids of columns to their values as text. For a write-only column, "s" and its id map to "same" or
-- "new". Under "lost", the image of a deleted row names the tables whose rows may have gone with it unrecorded.
create table trestle.row_history (
  table_id int not null,
  id bigint generated always as identity,
  row_key text[] collate "C" not null,
  at timestamptz not null default clock_timestamp(),
  caller text,
  action text not null,
  by_route boolean not null, -- Whether it is an update that a caller made with their own rights.
  began timestamptz, -- For a delete, and for what may have cascaded: the start of the transaction.
  old_row jsonb,
  new_row jsonb,
  primary key (table_id, id)
);
create index on trestle.row_history (table_id, row_key, id);
create index on trestle.row_history (began, table_id) where began is not null;

create function trestle.history_origin(relation oid) returns text language sql stable
return (select system_identifier from pg_control_system()) || '/' || relation;

-- The recorded columns, under the names that they have now. Restoring a dump gives columns new numbers.
create function trestle.history_layout(recorded int, relation oid)
returns table (id int, name text, number smallint, secret boolean) language sql stable as $$
  select c.id, a.attname::text, a.attnum, c.secret
  from (select origin = trestle.history_origin(relation) as same from trestle.history_tables where id = recorded offset 0) t,
    trestle.history_columns c, pg_attribute a
  where c.table_id = recorded and a.attrelid = relation and not a.attisdropped
    and case when t.same then a.attnum = c.number else a.attname = c.name end
$$;

-- The SQL for the image of a row. It uses each type's own output, since a cast could be anybody's function.
create function trestle.history_image(recorded int, relation oid, source text, earlier text) returns text language sql stable as $$
  select format('jsonb_object(%L::text[], array[%s]::text[])',
    coalesce(array_agg(case when secret then 's' else '' end || id order by id), '{}'),
    string_agg(format('case when num_nulls(%1$s.%3$I) = 0 then ' || case when secret
      then 'case when concat(%1$s.%3$I) = concat(%2$s.%3$I) then ''same'' else ''new'' end' else 'concat(%1$s.%3$I)' end || ' end',
      source, earlier, name), ', ' order by id))
  from trestle.history_layout(recorded, relation)
$$;

create function trestle.history_key(key text[], image jsonb) returns text[] language plpgsql immutable as $$
begin
  for i in 1 .. cardinality(key) loop
    key[i] := image ->> key[i];
  end loop;
  return key;
end $$;

-- It is immutable only so that a trigger asks once: PostgreSQL plans an expression anew when the table that it names changes.
create function trestle.history_shape(relation regclass) returns text language sql immutable as $$
  select string_agg(attname || ' ' || atttypid, ' ' order by attnum) from pg_attribute where attrelid = relation and attnum > 0
$$;

-- The number of tables that a delete reaches.
create function trestle.history_cascades(relation regclass) returns bigint language plpgsql stable as $$
begin
  return (select count(distinct tgconstrrelid) from pg_trigger where tgrelid = relation
    and tgfoid in ('"RI_FKey_cascade_del"'::regproc, '"RI_FKey_setnull_del"'::regproc, '"RI_FKey_setdefault_del"'::regproc));
end $$;

create function trestle.history_caller() returns text language plpgsql as $$
begin
  return nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> 'sub';
exception when data_exception then
  return null;
end $$;

-- The large values that an update has left alone.
create function trestle.history_unchanged(old_image jsonb, new_image jsonb, key text[]) returns text[] language sql immutable
return array(select name from jsonb_each_text(new_image) e (name, value)
  where octet_length(value) > 1024 and value = old_image ->> name and name <> all (key));

-- Files that have left a column with onDelete: remove, and that go unless another row refers to them.
create table trestle.released_files (
  id bigint generated always as identity primary key,
  file uuid not null
);
create index on trestle.files (owner, created_at);
