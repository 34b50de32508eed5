package dev.trestle.internal.base.text;

import dev.trestle.service.StartupException;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Collects the faults of a user's declarations, so that all are shown at once. */
public final class Faults {
  /** It also bounds the walk through a file whose aliases refer to themselves. */
  private static final int MOST = 50;

  private static final Pattern PLACE = Pattern.compile("(?m)^(\\S+\\.ya?ml) line (\\d{1,9}): ");

  /** One fault. Its line is 0 where it has no place in a file. */
  public record Fault(String file, int line, String message) {
    @Override
    public String toString() {
      return line == 0 ? message : file + " line " + line + ": " + message;
    }
  }

  private final Set<Fault> found = new LinkedHashSet<>();
  private @Nullable StartupException first;

  /** The faults that a message lists. */
  public static List<Fault> in(StartupException failure) {
    return Stream.of(String.valueOf(failure.getMessage()).split("\n(?=" + PLACE + ")"))
        .map(
            text -> {
              Matcher place = PLACE.matcher(text);
              return place.lookingAt()
                  ? new Fault(
                      place.group(1), Integer.parseInt(place.group(2)), text.substring(place.end()))
                  : new Fault("", 0, text);
            })
        .toList();
  }

  /**
   * Once there is a fault, later steps work on what is left, so their other failures are only its
   * echo.
   */
  public void attempt(Runnable step) {
    try {
      step.run();
    } catch (StartupException e) {
      add(e);
    } catch (RuntimeException e) {
      if (isEmpty()) {
        throw e;
      }
    }
  }

  public <T> void each(Collection<T> items, Consumer<T> step) {
    items.forEach(item -> attempt(() -> step.accept(item)));
  }

  public void add(StartupException fault) {
    first = first == null ? fault : first;
    found.addAll(in(fault));
    if (found.size() >= MOST) {
      raise();
    }
  }

  public boolean isEmpty() {
    return found.isEmpty();
  }

  /** Throws them all, in the order of their lines, if there are any. */
  public void raise() {
    if (first != null) {
      throw found.size() == 1
          ? first
          : new StartupException(
              found.stream()
                  .sorted(Comparator.comparingInt(Fault::line))
                  .map(Fault::toString)
                  .collect(Collectors.joining("\n")),
              first);
    }
  }
}
