package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.text.Names;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What does not fit, and what the user has chosen to do with it. The first few of each kind are
 * named.
 */
final class Misfits {
  static final int NAMED = 20;

  /** What to do with a value, or with its row. */
  enum Remedy {
    STOP,
    NULL,
    SKIP
  }

  private final List<String> stopping = new ArrayList<>();
  private final List<String> mended = new ArrayList<>();
  private long stopped;
  private long changed;

  static String place(SourceTable table, List<@Nullable String> key, String column) {
    StringJoiner row = new StringJoiner(" and ");
    for (int i = 0; i < key.size(); i++) {
      String value = key.get(i);
      row.add(table.key().get(i) + " = " + (value == null ? "null" : Names.shown(value)));
    }
    return table.name() + ", " + row + ", column " + column;
  }

  void add(Remedy remedy, Supplier<String> fault) {
    if (remedy == Remedy.STOP && stopped++ < NAMED) {
      stopping.add(fault.get());
    } else if (remedy != Remedy.STOP && changed++ < NAMED) {
      mended.add(fault.get() + (remedy == Remedy.NULL ? "; set to null" : "; the row is left out"));
    }
  }

  /** Counts more than it has been shown. */
  void addUnnamed(Remedy remedy, long count) {
    stopped += remedy == Remedy.STOP ? count : 0;
    changed += remedy == Remedy.STOP ? 0 : count;
  }

  void requireNone(String advice) {
    if (stopped > 0) {
      throw new StartupException(
          listing(
                  stopped + (stopped == 1 ? " value does" : " values do") + " not fit:",
                  stopping,
                  stopped)
              + "\n"
              + advice);
    }
  }

  Optional<String> report() {
    return changed == 0
        ? Optional.empty()
        : Optional.of(
            listing(changed + " did not fit, and changed as the options say:", mended, changed));
  }

  private static String listing(String heading, List<String> named, long all) {
    return heading
        + "\n  "
        + String.join("\n  ", named)
        + (all > named.size() ? "\n  and " + (all - named.size()) + " more" : "");
  }
}
