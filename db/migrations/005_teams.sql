create table organisations (
  id bigint generated always as identity primary key,
  name varchar(100) not null check (char_length(name) >= 1),
  founder_id bigint references users on delete set null,
  created_at timestamptz not null default now()
);
comment on table organisations is 'Teams, each seen by its members. Whoever creates one is its first admin.';

create type member_role as enum ('admin', 'editor', 'viewer');

create table memberships (
  organisation_id bigint references organisations on delete cascade,
  user_id bigint references users on delete cascade,
  role member_role not null default 'viewer',
  primary key (organisation_id, user_id)
);
create index on memberships (user_id);

create table projects (
  id bigint generated always as identity primary key,
  organisation_id bigint not null references organisations on delete cascade,
  name varchar(100) not null check (char_length(name) >= 1),
  unique (organisation_id, name)
);
comment on table projects is 'Seen by the members of its organisation, and written by its admins and editors.';
