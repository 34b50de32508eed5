package dev.trestle.internal.base.access;

import java.util.ArrayList;
import java.util.List;

/** The rows on which a kind of caller may do an operation: all, or those that any grant covers. */
public record Permit(boolean all, List<Grant> grants) {
  public static final Permit ALL = new Permit(true, List.of());
  public static final Permit NONE = new Permit(false, List.of());

  public static Permit of(List<Grant> declared, Audience audience) {
    if (audience.isAdmin()) {
      return declared.size() == 1 && declared.get(0).isFor("none") && !audience.isSystem()
          ? NONE
          : ALL;
    }
    List<Grant> admitting = new ArrayList<>(0);
    boolean all = false;
    boolean namesFields = false;
    for (Grant grant : declared) {
      if (grant.admits(audience)) {
        all |= !grant.isConditional();
        namesFields |= grant.fields() != null;
        admitting.add(grant);
      }
    }
    // Only an entry with fields can allow more than one with no condition: the owner column.
    return all && !namesFields ? ALL : new Permit(false, admitting);
  }

  public boolean isDenied() {
    return !all && grants.isEmpty();
  }
}
