package dev.trestle;

/**
 * A part of an application. A module that has a public constructor can be named in {@code
 * db/api.yaml}.
 */
@FunctionalInterface
@SuppressWarnings("JavaLangClash")
public interface Module {
  /**
   * Declares what the module adds. It runs once, before the start, so no setting or service can be
   * read yet.
   */
  void configure(Trestle.Builder app);
}
