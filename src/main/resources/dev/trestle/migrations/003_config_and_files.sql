create sequence trestle.live_config_versions;

-- A deleted value leaves its row with a null, so that its version outranks a late copy in a cache.
create table trestle.live_config (
  module text primary key,
  value json,
  version bigint not null
);

create table trestle.files (
  id uuid primary key,
  name text not null,
  size bigint not null,
  content_type text not null,
  owner text,
  created_at timestamptz not null default now()
);
