package dev.trestle.internal.rows.access;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.FileFields;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.CallerOperand;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The entries of a rule that can still admit one write. One and the same must cover the row as it
 * was, the columns that are set, and the row as it is stored.
 */
public final class Admission {
  private final WriteLimits limits;
  private final Attempt attempt;
  private final Identity caller;
  private final Optional<StoredRow> before;
  private final List<Grant> entries;
  private List<Integer> candidates;

  /** What a PUT resets by leaving it out. Whether that changes it shows only afterwards. */
  private List<ApiField> implied = List.of();

  /** {@code before} is the locked row, and empty for a create. */
  public Admission(Attempt attempt, Optional<StoredRow> before) {
    this.attempt = attempt;
    caller = attempt.caller();
    ApiResource resource = attempt.resource();
    Operation operation = attempt.operation();
    this.limits = new WriteLimits(resource, operation, caller.audience());

    this.before = before;
    entries = resource.access().permit(operation, caller.audience()).grants();
    candidates =
        IntStream.range(0, entries.size())
            .filter(i -> before.stream().allMatch(row -> row.isCoveredBy(i)))
            .boxed()
            .toList();
  }

  public Optional<StoredRow> before() {
    return before;
  }

  Attempt attempt() {
    return attempt;
  }

  /** Returns the part of the input that is to be written, or refuses it. */
  public RowInput admit(RowInput input, FileOwners files) {
    if (!limits.exist()) {
      return input;
    }
    List<ApiField> changed =
        input.sent().stream().filter(field -> isLimited(field) && isChange(field, input)).toList();
    changed.forEach(this::requireAllowed);
    candidates =
        candidates.stream()
            .filter(i -> changed.stream().allMatch(field -> limits.allows(entries.get(i), field)))
            .toList();
    if (candidates.isEmpty() && !entries.isEmpty() && !changed.isEmpty()) {
      throw refusal(
          changed.stream().map(ApiField::name).collect(Collectors.joining(" together with ")));
    }
    changed.forEach(field -> requireOwnFile(field, input, files));
    if (before.isEmpty()) {
      return input;
    }
    List<ApiField> leftOut =
        Stream.concat(input.filled().stream(), input.reset().stream()).toList();
    implied =
        leftOut.stream()
            .filter(field -> allowing().anyMatch(allows -> allows.test(field)))
            .toList();
    return input.without(
        Stream.concat(
                leftOut.stream().filter(field -> !implied.contains(field)),
                input.sent().stream()
                    .filter(
                        field ->
                            !changed.contains(field)
                                && !allowing().allMatch(allows -> allows.test(field))))
            .toList());
  }

  /**
   * Leaves only the entries whose {@code fields} name all of these. Returns whether there is any.
   */
  boolean keepEntriesNaming(List<ApiField> fields) {
    candidates =
        candidates.stream()
            .filter(
                i -> fields.stream().allMatch(field -> entries.get(i).names(field.column().name())))
            .toList();
    return !candidates.isEmpty();
  }

  /**
   * Judges a row as it was stored, with its defaults and what triggers did. A refusal rolls the
   * write back.
   */
  public void judge(StoredRow row) {
    judgeParents(row);
    if (!covers(row)) {
      throw denied(attempt.operation().verb() + " " + attempt.resource() + " with these values");
    }
    if (before.filter(old -> !Arrays.equals(owner(old), owner(row))).isPresent()
        && row.plan().verdicts().parents().keySet().stream()
            .anyMatch(relation -> limits.isOwnedThrough(relation) && isNew(relation, row))) {
      throw new AccessDenied("change the owner of a row of " + attempt.resource());
    }
  }

  /** Somebody else's parent is refused in the same words as a missing one. */
  void judgeParents(StoredRow row) {
    Validation at = Validation.start(null).at(attempt.place());
    for (Map.Entry<Relation, Integer> verdict : row.plan().verdicts().parents().entrySet()) {
      Relation parent = verdict.getKey();
      if (isNew(parent, row)
          && (!RowLayout.isTrue(row.cells()[verdict.getValue()]) || isGivenAway(parent, row))) {
        for (ApiField field : parent.first().fromFields()) {
          at.at(field.name()).reject("not_found", SqlErrors.NO_SUCH_PARENT);
        }
      }
    }
    at.finish();
  }

  /** A parent that the row had already is not judged again, so that fetch, edit and PUT works. */
  private boolean isNew(Relation parent, StoredRow row) {
    return before.isEmpty()
        || parent.first().fromFields().stream().anyMatch(field -> row.differs(before.get(), field));
  }

  private boolean isGivenAway(Relation parent, StoredRow row) {
    return limits.isOwnedThrough(parent)
        && !row.is(Plan.Mark.OWNED)
        && before.filter(old -> old.is(Plan.Mark.OWNED)).isPresent()
        && parent.first().fromFields().stream().allMatch(field -> row.text(field) != null);
  }

  private static byte @Nullable [] owner(StoredRow row) {
    return row.plan().cell(Plan.Mark.OWNER, row.cells());
  }

  /** Whether an entry that has admitted the rest covers the stored row too. */
  private boolean covers(StoredRow stored) {
    return entries.isEmpty()
        || candidates.stream()
            .anyMatch(
                i ->
                    stored.isCoveredBy(i)
                        && implied.stream()
                            .allMatch(
                                field ->
                                    limits.allows(entries.get(i), field)
                                        || !stored.differs(before.orElseThrow(), field)));
  }

  private Stream<Predicate<ApiField>> allowing() {
    return entries.isEmpty()
        ? Stream.of(field -> limits.allows(null, field))
        : candidates.stream().map(i -> field -> limits.allows(entries.get(i), field));
  }

  private boolean isLimited(ApiField field) {
    return limits.resource().files().written().contains(field)
        || !allowing().allMatch(allows -> allows.test(field));
  }

  private void requireAllowed(ApiField field) {
    if (allowing().noneMatch(allows -> allows.test(field))) {
      throw refusal(field.name());
    }
  }

  private AccessDenied refusal(String fields) {
    return denied((before.isEmpty() ? "set " : "change ") + fields + " of " + limits.resource());
  }

  private AccessDenied denied(String action) {
    return new AccessDenied(action, entries, caller.audience());
  }

  private boolean isChange(ApiField field, RowInput input) {
    String sent = input.values().get(field);
    if (before.isEmpty()) {
      String name =
          field.equals(limits.resource().ownerField())
              ? "id"
              : limits.resource().access().callerDefault(field);
      String own = name == null ? null : CallerOperand.of(name, field).text(caller);
      return own == null || sent == null || !field.codec().areSame(sent, own);
    }
    return input.changes(field, before.get());
  }

  /** An admin's file must fit the column too. */
  private void requireOwnFile(ApiField field, RowInput input, FileOwners files) {
    String id = input.values().get(field);
    FileFields columns = limits.resource().files();
    if (id != null && columns.written().contains(field)) {
      files
          .faultOf(caller, id, columns.specsOf(field).toList())
          .ifPresent(
              fault -> {
                throw new ValidationException(
                    input.place() + "." + field, fault.code(), fault.message());
              });
    }
  }
}
