package dev.trestle.internal.base.errors;

import java.io.IOException;
import java.io.UncheckedIOException;

/** A service that Trestle depends on cannot serve now. The request gets a 503. */
public final class Outage extends UncheckedIOException {
  private static final long serialVersionUID = 1;

  /** The {@code detail} is for the caller, and the cause for the log. */
  public Outage(String detail, IOException cause) {
    super(detail, cause);
  }
}
