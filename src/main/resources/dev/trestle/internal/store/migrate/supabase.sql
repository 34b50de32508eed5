-- What the migrations of a Supabase project expect to find. It runs at each start, and makes things once.
do $platform$
declare
  one text;
begin
  execute format('alter database %I set search_path = "$user", public, extensions', current_database());
  if to_regclass('auth.users') is not null then
    return;
  end if;

  foreach one in array array['anon', 'authenticated', 'service_role', 'supabase_auth_admin'] loop
    if to_regrole(one) is null then
      execute format('create role %I nologin', one);
    end if;
  end loop;
  alter role service_role bypassrls;

  create schema if not exists extensions;
  create schema if not exists auth;
  create schema if not exists storage;
  create extension if not exists pgcrypto with schema extensions;
  create extension if not exists "uuid-ossp" with schema extensions;
  create publication supabase_realtime;
  grant usage on schema public, extensions, auth, storage to anon, authenticated, service_role;

  create table auth.users (
    id uuid primary key default gen_random_uuid(),
    instance_id uuid,
    aud varchar(255) default 'authenticated',
    role varchar(255) default 'authenticated',
    email varchar(255) unique,
    encrypted_password varchar(255),
    email_confirmed_at timestamptz,
    phone text unique,
    phone_confirmed_at timestamptz,
    confirmed_at timestamptz generated always as (least(email_confirmed_at, phone_confirmed_at)) stored,
    invited_at timestamptz,
    last_sign_in_at timestamptz,
    raw_app_meta_data jsonb default '{"provider": "email", "providers": ["email"]}',
    raw_user_meta_data jsonb default '{}',
    is_anonymous boolean not null default false,
    banned_until timestamptz,
    deleted_at timestamptz,
    created_at timestamptz default now(),
    updated_at timestamptz default now()
  );
  create index on auth.users (lower(email));

  create function auth.jwt() returns jsonb language sql stable
    return nullif(current_setting('request.jwt.claims', true), '')::jsonb;
  create function auth.uid() returns uuid language sql stable return (auth.jwt() ->> 'sub')::uuid;
  create function auth.role() returns text language sql stable return auth.jwt() ->> 'role';
  create function auth.email() returns text language sql stable return auth.jwt() ->> 'email';

  create table storage.buckets (
    id text primary key,
    name text not null unique,
    owner uuid,
    owner_id text,
    public boolean default false,
    avif_autodetection boolean default false,
    file_size_limit bigint,
    allowed_mime_types text[],
    created_at timestamptz default now(),
    updated_at timestamptz default now()
  );
  create table storage.objects (
    id uuid primary key default gen_random_uuid(),
    bucket_id text references storage.buckets,
    name text,
    path_tokens text[] generated always as (string_to_array(name, '/')) stored,
    owner uuid,
    owner_id text,
    version text,
    metadata jsonb,
    user_metadata jsonb,
    created_at timestamptz default now(),
    updated_at timestamptz default now(),
    last_accessed_at timestamptz default now(),
    unique (bucket_id, name)
  );
  alter table storage.buckets enable row level security;
  alter table storage.objects enable row level security;
  grant all on storage.buckets, storage.objects to anon, authenticated, service_role;

  create function storage.foldername(name text) returns text[] language sql immutable
    return trim_array(string_to_array(nullif(name, ''), '/'), least(1, length(name)));
  create function storage.filename(name text) returns text language sql immutable return split_part(name, '/', -1);
  create function storage.extension(name text) returns text language sql immutable
    return split_part(storage.filename(name), '.', -1);
end $platform$
