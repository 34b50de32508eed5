package dev.trestle.service;

/** A start or a command failed for a reason that its user can mend. The message says how. */
public final class StartupException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** A failure that the message explains in full. */
  public StartupException(String message) {
    super(message);
  }

  /** A failure with its cause, which the command line does not print. */
  public StartupException(String message, Throwable cause) {
    super(message, cause);
  }
}
