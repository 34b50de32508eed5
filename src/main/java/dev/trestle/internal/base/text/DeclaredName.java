package dev.trestle.internal.base.text;

import dev.trestle.service.StartupException;
import java.util.Collection;

/** A name as a user wrote it, and where. */
public record DeclaredName(String name, String origin) {
  public StartupException fault(String problem) {
    return new StartupException(origin + ": " + problem);
  }

  public StartupException unknown(String kind, Collection<String> known) {
    return fault(
        "there is no " + kind + " " + Names.shown(name) + "." + Names.suggestion(name, known));
  }

  public void requireAmong(String kind, Collection<String> known) {
    if (!known.contains(name)) {
      throw unknown(kind, known);
    }
  }
}
