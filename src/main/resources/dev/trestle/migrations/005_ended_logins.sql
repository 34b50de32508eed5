-- Access tokens are not stored, so what has ended them before their time is.

-- A login whose refresh token was used twice. The row can go once its access tokens have expired.
create table trestle.ended_logins (
  family uuid primary key,
  expires_at timestamptz not null
);

-- An access token names its account's generation, which is 0 with no row here, and holds only in that one.
create table trestle.account_generations (
  account text primary key,
  generation bigint not null
);

-- What belongs to an account is found when the account ends, so that it cannot pass to another of its key.
alter table trestle.idempotency_keys add column account text;
create index on trestle.idempotency_keys (account) where account is not null;
create index on trestle.refresh_tokens (account);
create index on trestle.files (owner) where owner is not null;
