package dev.trestle.internal.web;

import java.util.Optional;

/**
 * Whether Trestle can write to its own schema.
 *
 * @param obstacle why not, as on a replica or for a role with few rights
 */
public record OwnSchema(Optional<String> obstacle) {
  public boolean isUsable() {
    return obstacle.isEmpty();
  }

  /** Refuses a feature, named in the plural, that needs the schema. */
  public void require(String feature) {
    if (obstacle.isPresent()) {
      throw Problems.unavailable(
          feature + " are off, because Trestle cannot use its own schema: " + obstacle.get() + ".");
    }
  }
}
