create table trestle.runs (
  id bigint generated always as identity primary key,
  name text not null,
  trigger text not null,
  status text not null default 'queued',
  attempts integer not null default 0,
  payload json,
  result json,
  error text,
  created_at timestamptz not null,
  started_at timestamptz,
  finished_at timestamptz
) with (fillfactor = 60); -- Room for a run's two updates beside it, which then touch no index.
create index on trestle.runs (name, id);

-- db-scheduler's table, with the run that each row stands for.
create table trestle.scheduled_tasks (
  task_name text not null,
  task_instance text not null,
  task_data bytea,
  execution_time timestamptz not null,
  picked boolean not null default false,
  picked_by text,
  last_success timestamptz,
  last_failure timestamptz,
  consecutive_failures integer not null default 0,
  last_heartbeat timestamptz,
  version bigint not null default 1,
  run_id bigint not null,
  primary key (task_name, task_instance)
);
create index on trestle.scheduled_tasks (execution_time, run_id) where not picked;
create index on trestle.scheduled_tasks (last_heartbeat) where picked;

create table trestle.workers (
  name text primary key,
  schedule text,
  next_run_at timestamptz,
  failures integer not null default 0,
  paused_until timestamptz
);
