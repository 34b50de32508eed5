package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.errors.Problems;
import java.util.Optional;

/**
 * Whether Trestle can write to its own schema. It cannot on a replica, or as a role with few
 * rights.
 */
public final class OwnSchema {
  private volatile Optional<String> obstacle;

  public OwnSchema(Optional<String> obstacle) {
    this.obstacle = obstacle;
  }

  public boolean isUsable() {
    return obstacle.isEmpty();
  }

  public Optional<String> obstacle() {
    return obstacle;
  }

  public void found(Optional<String> now) {
    obstacle = now;
  }

  /** Refuses a feature, named in the plural, that needs the schema. */
  public void require(String feature) {
    obstacle.ifPresent(
        reason -> {
          throw Problems.unavailable(
              feature + " are off, because Trestle cannot use its own schema: " + reason + ".");
        });
  }
}
