package dev.trestle.internal.store.catalog;

import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The roles that callers' statements take, and what each may do.
 *
 * @param privileges by table, and then by role
 * @param foldedFunctions the signatures of IMMUTABLE functions that read who the caller is
 */
public record DatabaseRoles(
    Map<String, Role> byName,
    Map<TableName, Map<String, Privileges>> privileges,
    List<String> foldedFunctions) {
  static final DatabaseRoles NONE = new DatabaseRoles(Map.of(), Map.of(), List.of());

  /** A role. {@code deniedTo} is the connection's user, if that may not take it. */
  public record Role(boolean bypassesPolicies, @Nullable String deniedTo) {}

  /** How policies apply to what a role reads from a table, or through a view. */
  public enum Cover {
    COVERED,
    /** A table has none. */
    UNCOVERED,
    /** A table has them, but its owner or a view passes them by. */
    BYPASSED
  }

  /**
   * One role's rights on one table, with the columns that each covers.
   *
   * @param byList whether a policy for reading looks a column up in an array that it computes
   * @param listedColumns those for which such a test is a whole policy
   * @param wanted the SQL that would grant what its policies are for, if it has any
   */
  public record Privileges(
      Set<String> select,
      Set<String> insert,
      Set<String> update,
      boolean delete,
      Cover cover,
      boolean byList,
      Set<String> listedColumns,
      @Nullable String wanted) {
    public static final Privileges NONE =
        new Privileges(Set.of(), Set.of(), Set.of(), false, Cover.COVERED, false, Set.of(), null);

    public boolean areNone() {
      return select.isEmpty() && insert.isEmpty() && update.isEmpty() && !delete;
    }
  }
}
