with task as (
  insert into trestle.scheduled_tasks (task_name, task_instance, execution_time, run_id)
  select name, case trigger when 'queue' then id::text else ? end, ?, id
  from trestle.runs where id = ? and status = 'failed' for update
  on conflict do nothing
  returning run_id
)
update trestle.runs set status = 'queued', finished_at = null from task where id = run_id
returning id, pg_notify('trestle_jobs', '')
