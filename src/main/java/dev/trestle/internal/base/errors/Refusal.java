package dev.trestle.internal.base.errors;

import dev.trestle.validation.Violation;
import java.util.List;

/** Why rows cannot be read or written as asked. The server chooses the status of each reason. */
public final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** What kind of refusal it is. */
  public enum Reason {
    /** There is no such row for the caller. */
    NOT_FOUND,
    /** A unique index has the values already. */
    DUPLICATE,
    /** An exclusion constraint has a row that overlaps. */
    OVERLAP,
    /** The rows are not in a state that allows it. */
    CONFLICT,
    /** The database does not allow it to Trestle itself, whoever the caller is. */
    FORBIDDEN,
    /** It is beyond a limit. */
    TOO_LARGE,
    /** It cannot be done right on this resource. */
    UNSUPPORTED,
    /** A trigger or a function has raised an error, whose words may quote any row. */
    RAISED,
    /** A function that was called to read has tried to write. */
    WROTE_IN_READ,
    /** PostgreSQL has rolled it back to end a deadlock. */
    DEADLOCK,
    /** It was cancelled to free its connection. */
    INTERRUPTED,
    UNAVAILABLE
  }

  private final Reason reason;
  private final transient List<Violation> violations;
  private final String sqlState;

  public Refusal(Reason reason, String detail) {
    this(reason, detail, List.of(), "");
  }

  public Refusal(Reason reason, String detail, List<Violation> violations, String sqlState) {
    super(detail, null, false, false);
    this.reason = reason;
    this.violations = violations;
    this.sqlState = sqlState;
  }

  public static Refusal notFound(Object resource) {
    return new Refusal(Reason.NOT_FOUND, resource + " has no such row.");
  }

  public static Refusal conflict(String detail) {
    return new Refusal(Reason.CONFLICT, detail);
  }

  public static Refusal unavailable(String detail) {
    return new Refusal(Reason.UNAVAILABLE, detail);
  }

  /** The same, for the row at this place in the request, unless it names a place already. */
  public Refusal at(String place) {
    String detail = String.valueOf(getMessage());
    return violations.isEmpty()
        ? new Refusal(
            reason, detail, List.of(new Violation(place, "refused", detail, null)), sqlState)
        : this;
  }

  /** Whether only other requests are to blame, so that it may succeed as it is. */
  public boolean isCollision() {
    return reason == Reason.DEADLOCK || reason == Reason.INTERRUPTED;
  }

  public Reason reason() {
    return reason;
  }

  /** The fields that are to blame, if any are known. */
  public List<Violation> violations() {
    return violations;
  }

  /** Empty unless it was raised. */
  public String sqlState() {
    return sqlState;
  }

  /** Whether it is a duplicate for which only these places of the request are blamed. */
  public boolean isDuplicateOf(List<String> places) {
    return reason == Reason.DUPLICATE
        && violations.stream().allMatch(fault -> places.contains(fault.field()));
  }
}
