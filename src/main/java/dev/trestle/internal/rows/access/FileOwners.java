package dev.trestle.internal.rows.access;

import dev.trestle.internal.base.access.Identity;

/** Knows who uploaded each file. */
public interface FileOwners {
  /**
   * Whether there is such a file, and the caller may put its id into a row. It then cannot be
   * deleted until the transaction ends.
   */
  boolean mayAttach(Identity caller, String id);
}
