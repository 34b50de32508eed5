package dev.trestle.worker;

/** The event that a run has failed with no retry left. Listen to it to raise an alert. */
public interface JobFailed {
  /** The id under {@code /admin/runs}. */
  long id();

  /** The worker's or the queue's name. */
  String name();

  /** How often it was tried. */
  int attempts();

  /** The last error. */
  String error();
}
