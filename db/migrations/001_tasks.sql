create type task_status as enum ('pending', 'in_progress', 'done', 'archived');

create table tasks (
  id bigint generated always as identity primary key,
  title varchar(255) not null check (char_length(title) >= 3),
  description text,
  status task_status not null default 'pending',
  created_at timestamptz not null default now(),
  updated_at timestamptz not null default now()
);
comment on table tasks is 'Things to do.';
comment on column tasks.title is 'What is to be done, in a few words.';

insert into tasks (title, description, status) values
  ('Start Trestle', 'scripts/run builds the jar and serves this example.', 'done'),
  ('Open /docs', 'Every route can be tried from the browser.', 'in_progress'),
  ('Add a table', 'Write a migration and restart.', 'pending');
