package dev.trestle.internal.store.catalog;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the database can do.
 *
 * @param caseCollation a collation that knows the cases of all letters, if the default one does not
 * @param unaccent the function of that name with its schema, if it is installed
 * @param searchConfigs the names by which text search configurations can be reached
 * @param changesSessions whether some function may leave something in the session that runs it
 * @param readsClaims whether some function, view, policy or default names the caller's claims
 * @param keepsTriggers whether any trigger for a history or for files is installed
 */
public record ServerTraits(
    int version,
    @Nullable String caseCollation,
    @Nullable String unaccent,
    List<String> searchConfigs,
    boolean changesSessions,
    boolean readsClaims,
    boolean keepsTriggers) {
  public boolean hasLikeInEveryCollation() {
    return version >= 180_000;
  }

  /** Earlier servers can keep one role's policies in a plan that another uses (CVE-2024-10976). */
  public boolean replansForEachRole() {
    return version >= 170_001
        || (version >= 160_005 && version < 170_000)
        || (version >= 150_009 && version < 160_000);
  }
}
