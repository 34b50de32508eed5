with task as (
  update trestle.scheduled_tasks
  set execution_time = ?, picked = false, picked_by = null, last_heartbeat = null,
    consecutive_failures = consecutive_failures + 1, version = version + 1
  where task_name = ? and task_instance = ? and version = ? and run_id = ?
  returning run_id
)
update trestle.runs set status = 'queued', error = ? from task where id = run_id
