package dev.trestle.internal.feature;

import java.util.function.Consumer;

/** The versions of the API that a node builds, one after another. */
public interface Versions {
  /** The one that new requests get. */
  ApiVersion current();

  /** Like the current one, but with the tables that are not served. It is for moving data. */
  ApiVersion withAllTables();

  /**
   * Runs the builder for each version. That one may still be refused, so the builder changes
   * nothing else.
   */
  void build(Consumer<ApiVersion> builder);

  /** Runs the action once the first version is ready, and whenever another has taken its place. */
  void whenCurrent(Consumer<ApiVersion> action);
}
