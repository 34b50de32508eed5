package dev.trestle.internal.rows.access;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.rows.model.FileSpec;
import java.util.List;
import java.util.Optional;

/** Knows who uploaded each file. */
public interface FileOwners {
  /** Somebody else's file is refused in the same words as a missing one. */
  Fault NO_SUCH_FILE = new Fault("not_found", "is not the id of a file that you have uploaded");

  /** Why a file cannot be attached. */
  record Fault(String code, String message) {}

  /**
   * Empty if the caller may put the file's id into a column with these limits. The file then cannot
   * be deleted until the transaction ends.
   */
  Optional<Fault> faultOf(Identity caller, String id, List<FileSpec> limits);
}
