package dev.trestle.internal.base.access;

/** The caller may not do this. The message says what. */
public final class AccessDenied extends RuntimeException {
  private static final long serialVersionUID = 1;

  public AccessDenied(String action) {
    super(action, null, false, false);
  }
}
