package dev.trestle.internal.base.memory;

/** The memory budget cannot hold what was asked for. The message is fit for the caller. */
public final class NoRoom extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final boolean passing;

  private NoRoom(String message, boolean passing) {
    super(message, null, false, false);
    this.passing = passing;
  }

  public static NoRoom ever(long limit) {
    return new NoRoom(
        "This needs more memory at once than the limit of "
            + describe(limit)
            + ". Send less, ask for fewer fields or includes, or give the server a larger heap.",
        false);
  }

  public static NoRoom forIncludes(long limit) {
    return new NoRoom(
        "A row's included rows are too large. Its to-many includes have equal shares of the memory limit of "
            + (limit >> 20)
            + " MB. Ask for fewer fields or includes, or lower NAME:limit.",
        false);
  }

  static NoRoom now(long limit) {
    return new NoRoom(
        "Other large requests are using the memory limit of " + describe(limit) + ".", true);
  }

  /** Whether the same request can succeed once others have ended. */
  public boolean isPassing() {
    return passing;
  }

  /** The same refusal, for a write that was committed before its row arrived. */
  public NoRoom afterCommit() {
    return new NoRoom("The row was stored, but cannot be sent back. " + getMessage(), passing);
  }

  private static String describe(long limit) {
    return (limit >> 20) + " MB, which is half of the server's heap (-Xmx)";
  }
}
