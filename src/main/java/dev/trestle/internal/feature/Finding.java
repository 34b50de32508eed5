package dev.trestle.internal.feature;

import dev.trestle.internal.base.text.DeclaredName;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Something that is probably not what was meant.
 *
 * @param subjects the names that it is about, each of which can be accepted on its own
 * @param text the problem, in which {@code %s} stands for them
 */
public record Finding(Kind kind, List<String> subjects, String text, String fix) {
  /** Only the first fails {@code check}. */
  public enum Level {
    UNSAFE,
    SLOW,
    NOTE
  }

  /** Users write these names to accept a finding, so they never change. */
  public enum Kind {
    PUBLIC_WRITE(Level.UNSAFE),
    OPEN_VIEW(Level.UNSAFE),
    OPEN_FUNCTION(Level.UNSAFE),
    BYPASSED_POLICY(Level.UNSAFE),
    NO_POLICY(Level.UNSAFE),
    LOOSE_RULE(Level.UNSAFE),
    LIVE_DEPENDENCY(Level.UNSAFE),
    SETTING(Level.UNSAFE),
    SORT_INDEX(Level.SLOW),
    FOREIGN_KEY_INDEX(Level.SLOW),
    OWNER_INDEX(Level.SLOW),
    RULE_INDEX(Level.SLOW),
    LOGIN_INDEX(Level.SLOW),
    SEARCH_INDEX(Level.SLOW),
    LIVE_RESET(Level.SLOW),
    NO_GRANT(Level.NOTE),
    WRITE_ONLY_BY_NAME(Level.NOTE),
    MARKED_BY_FUNCTION(Level.NOTE),
    MISSPELT_ROLE(Level.NOTE),
    NARROW_RULE(Level.NOTE),
    IDLE_RULE(Level.NOTE),
    HIDDEN_FILE(Level.NOTE),
    IDLE_ACCEPT(Level.NOTE);

    public final Level level;

    Kind(Level level) {
      this.level = level;
    }

    /** Whether callers would get past a rule or a policy that the project has written. */
    public boolean stopsTheStart() {
      return this == OPEN_VIEW
          || this == BYPASSED_POLICY
          || this == NO_POLICY
          || this == LOOSE_RULE;
    }

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  public Finding(Kind kind, Object subject, String problem, String fix) {
    this(kind, List.of(subject.toString()), problem, fix);
  }

  public String problem() {
    return text.replace("%s", String.join(", ", subjects));
  }

  /** Such as {@code public-write:tasks}. */
  public String id() {
    return kind + ":" + String.join(",", subjects);
  }

  /** One for each subject. */
  public Stream<Finding> apart() {
    return subjects.stream()
        .map(one -> new Finding(kind, one, text, fix.replace(" NAME ", " " + one + " ")));
  }

  /** What is left of it once these are accepted. */
  public Optional<Finding> without(List<DeclaredName> accepted) {
    List<String> left =
        subjects.stream()
            .filter(one -> accepted.stream().noneMatch(id -> id.name().equals(kind + ":" + one)))
            .toList();
    return left.isEmpty() ? Optional.empty() : Optional.of(new Finding(kind, left, text, fix));
  }

  @Override
  public String toString() {
    return problem() + " " + fix;
  }

  /** Empty if there are no names to stand for the problem's {@code %s}. */
  public static Optional<Finding> about(Kind kind, List<String> names, String problem, String fix) {
    return names.isEmpty() ? Optional.empty() : Optional.of(new Finding(kind, names, problem, fix));
  }

  /** Where the names are only details of one subject. */
  public static Optional<Finding> about(
      Kind kind, Object subject, List<String> names, String problem, String fix) {
    return about(kind, names, problem, fix)
        .map(all -> new Finding(kind, subject, all.problem(), fix));
  }
}
