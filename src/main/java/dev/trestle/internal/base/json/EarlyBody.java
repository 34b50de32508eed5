package dev.trestle.internal.base.json;

import java.io.OutputStream;

/** Lets a large answer leave while it is made, before its handler has returned. */
public interface EarlyBody {
  /** False if other code must see the answer first, and may change it. */
  boolean mayStart();

  /**
   * Starts a 200. The handler must still return a {@link JsonBody}, which writes the rest or
   * throws.
   */
  OutputStream start();
}
