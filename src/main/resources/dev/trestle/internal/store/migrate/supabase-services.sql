-- The objects of Supabase's services that migrations and seeds name. Here they only stand in: nothing is sent or stored by them.
-- A database that is older than this file gets them too, and keeps any that its project has made itself.
do $services$
declare
  one text;
begin
  if obj_description('auth'::regnamespace, 'pg_namespace') is not null then
    return;
  end if;
  comment on schema auth is 'Stands in for Supabase Auth.';

  foreach one in array array['supabase_admin', 'supabase_storage_admin', 'supabase_realtime_admin', 'supabase_functions_admin',
    'authenticator', 'dashboard_user'] loop
    if to_regrole(one) is null then
      execute format('create role %I nologin', one);
    end if;
  end loop;

  foreach one in array array['confirmation_token', 'recovery_token', 'email_change_token_new', 'email_change_token_current',
    'email_change', 'phone_change', 'phone_change_token', 'reauthentication_token'] loop
    execute format('alter table auth.users add if not exists %I varchar(255)', one);
  end loop;
  foreach one in array array['confirmation', 'recovery', 'email_change', 'phone_change', 'reauthentication'] loop
    execute format('alter table auth.users add if not exists %I timestamptz', one || '_sent_at');
  end loop;
  alter table auth.users add if not exists email_change_confirm_status smallint default 0,
    add if not exists is_super_admin boolean, add if not exists is_sso_user boolean not null default false;

  create table if not exists auth.identities (
    id uuid primary key default gen_random_uuid(),
    provider_id text not null,
    provider text not null,
    user_id uuid not null references auth.users on delete cascade,
    identity_data jsonb not null,
    email text generated always as (lower(identity_data ->> 'email')) stored,
    last_sign_in_at timestamptz,
    created_at timestamptz,
    updated_at timestamptz,
    unique (provider_id, provider)
  );
  create table if not exists auth.sessions (
    id uuid primary key, user_id uuid not null references auth.users on delete cascade, factor_id uuid, aal text, not_after timestamptz,
    refreshed_at timestamp, user_agent text, ip inet, tag text, created_at timestamptz, updated_at timestamptz
  );
  create table if not exists auth.refresh_tokens (
    id bigserial primary key, instance_id uuid, token varchar(255) unique, user_id varchar(255), revoked boolean, parent varchar(255),
    session_id uuid references auth.sessions on delete cascade, created_at timestamptz, updated_at timestamptz
  );
  create table if not exists auth.mfa_factors (
    id uuid primary key, user_id uuid not null references auth.users on delete cascade, friendly_name text, factor_type text not null,
    status text not null, secret text, phone text, created_at timestamptz not null, updated_at timestamptz not null
  );
  create table if not exists auth.audit_log_entries (
    id uuid primary key, instance_id uuid, payload json, ip_address varchar(64) not null default '', created_at timestamptz
  );

  alter table storage.buckets add if not exists type text not null default 'STANDARD';
  create schema if not exists realtime;
  create schema if not exists supabase_functions;
  grant usage on schema realtime, supabase_functions to anon, authenticated, service_role;
  create table if not exists realtime.messages (
    id uuid not null default gen_random_uuid(), topic text not null, extension text not null, event text, payload jsonb,
    private boolean default false, inserted_at timestamp not null default now(), updated_at timestamp not null default now()
  );
  alter table realtime.messages enable row level security;
  grant select, insert, update on realtime.messages to anon, authenticated, service_role;

  foreach one in array array[
    $$realtime.topic() returns text language sql stable return nullif(current_setting('realtime.topic', true), '')$$,
    $$realtime.send(payload jsonb, event text, topic text, private boolean default true) returns void language plpgsql as 'begin end'$$,
    $$realtime.broadcast_changes(topic_name text, event_name text, operation text, table_name text, table_schema text,
      new record, old record, level text default 'ROW') returns void language plpgsql as 'begin end'$$,
    $$storage.operation() returns text language sql stable return current_setting('storage.operation', true)$$,
    $$storage.allow_any_operation(expected_operations text[]) returns boolean language sql stable return false$$,
    $$storage.allow_only_operation(expected_operation text) returns boolean language sql stable return false$$,
    $$supabase_functions.http_request() returns trigger language plpgsql as 'begin return coalesce(new, old); end'$$
  ] || array(
    select format($$storage.%s() returns trigger language plpgsql as 'begin return coalesce(new, old); end'$$, name)
    from unnest(array['protect_delete', 'enforce_bucket_name_length', 'update_updated_at_column', 'objects_insert_prefix_trigger',
      'objects_update_prefix_trigger', 'delete_prefix_hierarchy_trigger']) name
  ) loop
    begin
      execute 'create function ' || one;
    exception when duplicate_function then
      null;
    end;
  end loop;
end $services$
