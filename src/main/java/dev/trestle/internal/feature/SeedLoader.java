package dev.trestle.internal.feature;

import java.util.List;

/** Loads the files in {@code db/seeds}. */
public interface SeedLoader {
  /**
   * Loads those that are new or have changed, all or none, and returns their names.
   *
   * @param refill whether those whose tables are empty are loaded again too
   */
  List<String> load(boolean refill);
}
