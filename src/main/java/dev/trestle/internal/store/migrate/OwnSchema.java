package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.errors.Problems;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;

/**
 * Whether Trestle can write to its own schema. It cannot on a replica, or as a role with few
 * rights.
 */
public final class OwnSchema {
  public static final String READ_ONLY = "the database is read-only";

  public static final String UNASKED =
      "the plug-in's module has turned on nothing that needs it. See app.enable";

  private final Set<Runnable> waiting = new LinkedHashSet<>();
  private volatile Optional<String> obstacle;

  public OwnSchema(Optional<String> obstacle) {
    this.obstacle = obstacle;
  }

  public boolean isUsable() {
    return obstacle.isEmpty();
  }

  /** Whether it may become usable, as when a standby is promoted. */
  public boolean isReadOnly() {
    return obstacle.equals(Optional.of(READ_ONLY));
  }

  /** Runs the action at once, or as soon as the schema can be used. */
  public synchronized void whenUsable(Runnable action) {
    if (isUsable() || isReadOnly()) {
      waiting.add(action);
      found(obstacle);
    }
  }

  public synchronized void found(Optional<String> now) {
    obstacle = now;
    while (isUsable() && !waiting.isEmpty()) {
      Runnable next = waiting.iterator().next();
      waiting.remove(next);
      next.run();
    }
  }

  /** Refuses a feature, named in the plural, that needs the schema. */
  public void require(String feature) {
    obstacle.ifPresent(
        reason -> {
          String detail =
              feature + " are off, because Trestle cannot use its own schema: " + reason + ".";
          throw reason.equals(UNASKED) ? Problems.malformed(detail) : Problems.unavailable(detail);
        });
  }
}
