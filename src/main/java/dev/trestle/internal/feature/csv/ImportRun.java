package dev.trestle.internal.feature.csv;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.RowInput.Mode;
import dev.trestle.internal.server.reply.ProblemReplies;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.validation.ValidationException;
import dev.trestle.validation.Violation;
import java.io.IOException;
import java.sql.ResultSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;

/**
 * Checks every row first, and then stores them in one transaction: with COPY where no hook or rule
 * must see each row, and else one by one. If COPY fails, going one by one finds the line.
 */
final class ImportRun {

  /** Rolls a dry run back. */
  private static final class Rehearsed extends RuntimeException {
    private static final long serialVersionUID = 1;
  }

  private final Database database;
  private final Creation creation;
  private final CsvFile file;
  private final LongConsumer progress;
  private final boolean restoring;
  private final RowSource source;
  private final Map<Column.Sequence, Long> largest = new HashMap<>();
  private long rows;
  private long updated;
  private long skipped;
  private boolean lastInTransaction = true;

  ImportRun(Creation creation, CsvFile file, LongConsumer progress) {
    this.database = creation.rows().database();
    this.creation = creation;
    this.file = file;
    this.progress = progress;
    restoring = creation.rows().caller().isAdmin();
    source = new RowSource(file, creation, restoring ? Mode.RESTORE : Mode.CREATE);
  }

  /**
   * For a seed, whose first rows may be there already, and whose deferred checks must wait for the
   * other seeds.
   */
  ObjectNode runAsSeed(long done) throws IOException {
    skipped = done;
    lastInTransaction = false;
    return run(false);
  }

  ObjectNode run(boolean dryRun) throws IOException {
    creation.unique().forEach(this::requireColumn);
    boolean plain = creation.unique().isEmpty() && creation.creates().mayCopy();
    try (CopyFile copy = new CopyFile()) {
      source.forEach(
          skipped,
          (row, line) -> {
            if (plain) {
              copy.add(row.input());
            }
            noteLargest(row.input());
            if (++rows % 1_000 == 0) {
              progress.accept(rows);
            }
          });
      progress.accept(rows);
      database.undoable(() -> store(copy, dryRun));
    } catch (Rehearsed e) {
      return answer().put("dryRun", true);
    }
    return answer();
  }

  private void requireColumn(ApiField field) {
    if (!file.fields().contains(field)
        && !creation.given().containsKey(field)
        && !creation.isKnownByDefault(field)) {
      throw new InvalidQuery(
          "query.onConflict",
          "not_allowed",
          "names " + field.name() + ", which is not a column of the file");
    }
  }

  private boolean store(CopyFile copy, boolean dryRun) {
    String table = creation.resource().table().name().sql();
    if (!copy.isUsable() || !creation.creates().copy(connection -> copy.copy(connection, table))) {
      storeOneByOne();
    }
    if (lastInTransaction) {
      database.runDeferredChecks();
    }
    if (dryRun) {
      throw new Rehearsed();
    }
    if (restoring) {
      largest.forEach(this::moveSequence);
    }

    return true;
  }

  private void storeOneByOne() {
    updated = 0;
    source.forEach(
        skipped,
        (row, line) -> {
          try {
            Allowance.during(() -> updated += creation.writeInBulk(row).created() ? 0 : 1);
          } catch (Refusal refusal) {
            throw refusal.isCollision() ? refusal : ProblemReplies.of(refusal).with("line", line);
          } catch (Problem refusal) {
            throw refusal.with("line", line);
          } catch (AccessDenied denied) {
            throw new AccessDenied(denied.getMessage() + " (line " + line + ")");
          } catch (ValidationException faults) {
            Violation fault = faults.violations().get(0);
            throw new ValidationException(
                fault.field().replaceFirst("^body(?!\\[)", "body[" + line + "]"),
                fault.code(),
                fault.message());
          }
        });
  }

  private void noteLargest(RowInput input) {
    input
        .values()
        .forEach(
            (field, value) -> {
              if (value != null && field.column().sequence() != null && field.codec().isInteger()) {
                largest.merge(field.column().sequence(), Long.parseLong(value), Math::max);
              }
            });
  }

  /**
   * A sequence only ever moves forward, and by the file's values alone: a caller may have chosen
   * the table's largest.
   */
  private void moveSequence(Column.Sequence sequence, long value) {
    database.query(
        sequence.moveTo("select cast(? as bigint)"),
        List.of(Long.toString(value), sequence.sql()),
        ResultSet::next);
  }

  /** Read-only columns are passed over as in any body, but the answer says so. */
  private ObjectNode answer() {
    ObjectNode answer = Json.object().put("imported", rows);
    if (!creation.unique().isEmpty()) {
      answer.put("updated", updated);
    }
    file.fields().stream()
        .filter(field -> field != null && !creation.unique().contains(field))
        .filter(
            field ->
                restoring
                    ? field.column().filling() == Column.Filling.GENERATED
                    : creation.ignores(field))
        .forEach(field -> answer.withArrayProperty("ignored").add(field.name()));
    return answer;
  }
}
