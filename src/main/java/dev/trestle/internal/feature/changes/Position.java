package dev.trestle.internal.feature.changes;

import dev.trestle.internal.base.text.Digests;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A place in the change log.
 *
 * @param mark that of the entry with this number. It is secret, and differs in any other history,
 *     such as after a restore
 */
record Position(long number, String mark) {
  private static final Pattern ID = Pattern.compile("(\\d{1,18})-[\\w-]{22}");

  /** The id of an event. It cannot be made up, and holds only for a caller with the same rights. */
  String id(String rights) {
    return number + "-" + Digests.brief(mark + " " + number + " " + rights);
  }

  /** Empty if the text is no id at all. */
  static Optional<Long> numberOf(String id) {
    return Optional.of(ID.matcher(id))
        .filter(Matcher::matches)
        .map(found -> Long.parseLong(found.group(1)));
  }

  @Override
  public String toString() {
    return Long.toString(number);
  }
}
