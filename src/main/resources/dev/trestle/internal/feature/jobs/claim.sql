with due as materialized (
  -- Each name has its own scan of the index, so that a long queue costs the others nothing.
  select task_name, task_instance from unnest(?::text[]) as names (name), lateral (
    select * from trestle.scheduled_tasks where not picked and task_name = name and execution_time <= ?
    order by execution_time, run_id limit %1$d for update skip locked) own
  order by execution_time, run_id limit %1$d
), claimed as (
  update trestle.scheduled_tasks t set picked = true, picked_by = ?, last_heartbeat = ?, version = version + 1
  from due where (t.task_name, t.task_instance) = (due.task_name, due.task_instance)
  returning t.*
)
update trestle.runs r set status = 'running', attempts = attempts + 1, started_at = ?
from claimed c where r.id = c.run_id
returning c.task_name, c.task_instance, c.version, c.consecutive_failures, r.id, r.attempts, r.payload
