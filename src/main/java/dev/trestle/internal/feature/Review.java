package dev.trestle.internal.feature;

import java.util.List;

/**
 * What is unsafe or slow about one version of the API, less what the project accepts. The start, a
 * reload and {@code check} all read this one list.
 */
public interface Review {
  /** All but the advice on indexes, which takes time to work out and would crowd a log. */
  List<Finding> warnings();

  /** Refuses to serve rows past a rule or a policy, unless the project has accepted that. */
  void requireSafe();
}
