package dev.trestle.example;

import static dev.trestle.example.db.Tables.TASKS;

import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.example.db.enums.TaskStatus;
import dev.trestle.example.db.tables.records.TasksRecord;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.validation.Rules;
import dev.trestle.validation.ValidationException;

/** Tasks that anybody may read and write. */
final class TaskList implements Module {
  @Override
  public void configure(Trestle.Builder app) {
    app.resource(
        TASKS,
        tasks ->
            tasks
                .access(Access.PUBLIC)
                .live()
                .rule(TASKS.TITLE, Rules.trim(), Rules.minLength(3))
                .beforeCreate(TaskList::refuseArchived));
  }

  private static void refuseArchived(TasksRecord task, Call call) {
    if (task.getStatus() == TaskStatus.archived) {
      throw new ValidationException(
          "body.status", "not_allowed", "cannot be archived in a new task");
    }
  }
}
