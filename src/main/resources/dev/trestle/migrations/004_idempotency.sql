-- The key is a hash of the caller and their Idempotency-Key; the request is a hash too.
create table trestle.idempotency_keys (
  key text primary key,
  request text not null,
  expires_at timestamptz not null,
  answer text
);
create index on trestle.idempotency_keys (expires_at);
