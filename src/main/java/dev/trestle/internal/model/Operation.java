package dev.trestle.internal.model;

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
