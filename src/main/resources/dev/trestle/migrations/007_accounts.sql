-- Tokens that work once: those in mails, and the state and the code of a sign-in through a provider.
create table trestle.one_time_tokens (
  hash bytea primary key,
  purpose text not null,
  account text,
  details jsonb not null,
  created_at timestamptz not null,
  expires_at timestamptz not null
);
create index on trestle.one_time_tokens (account);
create index on trestle.one_time_tokens (expires_at);

create table trestle.api_keys (
  id uuid primary key,
  hash bytea not null unique,
  account text not null,
  name text not null,
  read_only boolean not null,
  created_at timestamptz not null,
  expires_at timestamptz,
  last_used_at timestamptz
);
create index on trestle.api_keys (account);

-- A subject means something only at its issuer, whatever name api.yaml gives to that.
create table trestle.provider_links (
  issuer text,
  subject text,
  account text not null,
  primary key (issuer, subject)
);
create index on trestle.provider_links (account);

-- Where the account table has no column that says so: the address that an account's holder has shown to be theirs.
create table trestle.verified_logins (
  account text primary key,
  login text not null
);
