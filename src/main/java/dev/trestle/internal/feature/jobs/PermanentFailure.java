package dev.trestle.internal.feature.jobs;

import org.jspecify.annotations.Nullable;

/** Fails a job at once, because no retry would mend it. */
public final class PermanentFailure extends Exception {
  private static final long serialVersionUID = 1;

  public PermanentFailure(String message, @Nullable Exception cause) {
    super(message, cause);
  }
}
