-- CREATE SCHEMA IF NOT EXISTS needs the right to create schemas, even when an administrator has made this one.
do $$ begin
  if pg_catalog.to_regnamespace('trestle') is null then create schema trestle; end if;
end $$;
create table %s (
  installed_rank integer primary key,
  version varchar(50),
  description varchar(200) not null,
  type varchar(20) not null,
  script varchar(1000) not null,
  checksum integer,
  installed_by varchar(100) not null,
  installed_on timestamp not null default now(),
  execution_time integer not null,
  success boolean not null
)
