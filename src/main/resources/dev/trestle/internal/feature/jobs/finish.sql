-- The version tells that no other node has taken the run over.
with task as (
  delete from trestle.scheduled_tasks where task_name = ? and task_instance = ? and version = ? and run_id = ? returning run_id
)
update trestle.runs set status = ?, result = ?, error = ?, finished_at = ? from task where id = run_id
