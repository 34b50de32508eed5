with due as materialized (
  select task_name, task_instance from trestle.scheduled_tasks
  where not picked and execution_time <= ? and task_name = any (?)
  order by execution_time, run_id limit %d for update skip locked
), claimed as (
  update trestle.scheduled_tasks t set picked = true, picked_by = ?, last_heartbeat = ?, version = version + 1
  from due where (t.task_name, t.task_instance) = (due.task_name, due.task_instance)
  returning t.*
)
update trestle.runs r set status = 'running', attempts = attempts + 1, started_at = ?
from claimed c where r.id = c.run_id
returning c.task_name, c.task_instance, c.version, c.consecutive_failures, r.id, r.attempts, r.payload
