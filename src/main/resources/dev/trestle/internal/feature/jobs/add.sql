with task as (
  insert into trestle.scheduled_tasks (task_name, task_instance, execution_time, run_id)
  select ?, coalesce(?, id::text), ?, id from nextval('trestle.runs_id_seq') id
  on conflict do nothing
  returning task_name, run_id
)
insert into trestle.runs (id, name, trigger, payload, created_at) overriding system value
select run_id, task_name, ?, ?, ? from task
returning id, pg_notify('trestle_jobs', '')
