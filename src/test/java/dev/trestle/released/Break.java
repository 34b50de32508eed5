package dev.trestle.released;

import java.util.Set;
import java.util.regex.Pattern;

/**
 * A change that a program written against a release would notice.
 *
 * @param owner a class, a route, a schema, a parameter or a setting
 * @param member the part of it that changed, or empty for the whole
 */
record Break(String owner, String member) {
  /** A step must have this word, so that one about a route's field does not excuse its loss. */
  static final String REMOVED = "removed";

  static Break removalOf(String owner) {
    return new Break(owner, REMOVED);
  }

  /** Given the names in one upgrade step. A {@code *} never excuses a whole route or schema. */
  boolean isNamedBy(Set<String> names) {
    if (member.isEmpty() || member.equals(REMOVED)) {
      return names.contains(owner) && (member.isEmpty() || names.contains(REMOVED));
    }
    return names.contains(owner + "." + member)
        || (names.contains(member) && names.stream().anyMatch(this::fitsOwner));
  }

  private boolean fitsOwner(String name) {
    return name.contains("/")
        ? owner.matches(Pattern.quote(name).replace("*", "\\E.+\\Q"))
        : owner.equals(name);
  }

  /** As a step must write it. */
  @Override
  public String toString() {
    return switch (member) {
      case "" -> "`" + owner + "`";
      case REMOVED -> "`" + owner + "` is removed";
      default -> "`" + owner + "` with `" + member + "`";
    };
  }
}
