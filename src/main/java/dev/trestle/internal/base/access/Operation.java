package dev.trestle.internal.base.access;

import java.util.Locale;

/** What can be done to a resource. */
public enum Operation {
  READ,
  CREATE,
  UPDATE,
  DELETE;

  public String verb() {
    return name().toLowerCase(Locale.ROOT);
  }
}
