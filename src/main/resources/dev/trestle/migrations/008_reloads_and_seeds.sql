-- Each node reloads its API when the token changes. It is random, so another database has another.
create table trestle.reloads (
  only_row boolean primary key default true check (only_row),
  token uuid not null default gen_random_uuid()
);
insert into trestle.reloads default values;

-- Each seed as it was last loaded, by its bytes, and by its parts: statements or lines.
create table trestle.seeds (
  file text primary key,
  digest text not null default '',
  parts bigint not null default 0,
  parts_digest text not null default ''
);

-- The empty name marks a new database, until its first start.
insert into trestle.seeds (file)
select '' where not exists (
  select from pg_catalog.pg_class c
  join pg_catalog.pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p') and n.nspname !~ '^(pg_|(information_schema|trestle|auth|storage)$)'
    and not exists (
      select from pg_catalog.pg_depend d
      where d.classid = 'pg_catalog.pg_class'::regclass and d.objid = c.oid and d.deptype = 'e'));
