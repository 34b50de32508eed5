-- One row for each refresh token. A used one stays until it expires, so that its reuse is noticed.
create table trestle.refresh_tokens (
  hash bytea primary key,
  family uuid not null,
  account text not null,
  password_mark text not null,
  used boolean not null default false,
  expires_at timestamptz not null
);
create index on trestle.refresh_tokens (family);
create index on trestle.refresh_tokens (expires_at);
