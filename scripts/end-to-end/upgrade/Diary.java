import static app.db.Tables.ENTRIES;
import static app.db.Tables.RECEIPTS;

import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.http.Access;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validator;
import dev.trestle.worker.Queue;

/** A program that is compiled against an earlier release, and then never again. */
public final class Diary implements Module {
  record Receipt(int entry) {}

  record Greeting(String name) {}

  private static final Queue<Receipt> QUEUE = Queue.of("receipts", Receipt.class);

  public static void main(String[] arguments) {
    Trestle.builder().module(new Diary()).run(arguments);
  }

  @Override
  public void configure(Trestle.Builder app) {
    app.resource(
        ENTRIES,
        entries ->
            entries
                .rule(ENTRIES.TITLE, Rules.trim())
                .afterCreate((entry, call) -> call.enqueue(QUEUE, new Receipt(entry.getId()))));
    app.consume(
        QUEUE,
        (receipt, job) ->
            job.sql().insertInto(RECEIPTS).set(RECEIPTS.ENTRY, receipt.entry()).execute());
    app.post("/greet")
        .access(Access.PUBLIC)
        .body(Validator.of(Greeting.class).field("name", Rules.minLength(2)))
        .handle((call, greeting) -> new Greeting("Dear " + greeting.name()));
  }
}
