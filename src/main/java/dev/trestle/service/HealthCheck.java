package dev.trestle.service;

/**
 * Says whether something that the application needs is working. It runs on a thread of its own for
 * {@code /health} and {@code /health/ready}, and never twice at once. An exception, or no answer
 * within three seconds, counts as down.
 */
@FunctionalInterface
public interface HealthCheck {
  /** Whether it works now. */
  boolean isUp(Services services) throws Exception;
}
