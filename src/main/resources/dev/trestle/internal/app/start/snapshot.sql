-- Copies every table and sequence of a test database, and defines the function that puts them back.
create schema trestle_snapshot;
create table trestle_snapshot.tables (original regclass, copy text, columns text, version text);
create table trestle_snapshot.sequences (original regclass, last_value bigint, is_called boolean);

-- Any write changes the number of rows or the sum of their transaction ids.
create function trestle_snapshot.version(original regclass) returns text language plpgsql as $$
declare
  version text;
begin
  execute format('select count(*) || '':'' || coalesce(sum(xmin::text::bigint), 0) from only %s', original) into version;
  return version;
end $$;

do $$
declare
  found_one record;
begin
  for found_one in
    select c.oid::regclass as original, c.relkind, 'trestle_snapshot.t' || c.oid as copy,
      (select string_agg(quote_ident(attname), ', ') from pg_attribute
       where attrelid = c.oid and attnum > 0 and not attisdropped and attgenerated = '') as columns
    from pg_class c join pg_namespace n on n.oid = c.relnamespace
    where c.relkind in ('r', 'S') and n.nspname !~ '^(pg_|information_schema$|trestle_snapshot$)'
  loop
    if found_one.relkind = 'S' then
      execute format('insert into trestle_snapshot.sequences select %L, last_value, is_called from %s', found_one.original, found_one.original);
    else
      execute format('create table %s as select %s from only %s', found_one.copy, found_one.columns, found_one.original);
      insert into trestle_snapshot.tables values (found_one.original, found_one.copy, found_one.columns, trestle_snapshot.version(found_one.original));
    end if;
  end loop;
end $$;

-- As a replica, the session fires no trigger and checks no foreign key.
create function trestle_snapshot.restore() returns void language plpgsql set session_replication_role = replica as $$
declare
  changed record;
begin
  for changed in select * from trestle_snapshot.tables t where t.version <> trestle_snapshot.version(t.original) loop
    execute format('delete from only %s', changed.original);
    execute format('insert into %s %s overriding system value select * from %s', changed.original, '(' || changed.columns || ')', changed.copy);
    update trestle_snapshot.tables set version = trestle_snapshot.version(original) where original = changed.original;
  end loop;
  perform setval(original, last_value, is_called) from trestle_snapshot.sequences;
end $$;
