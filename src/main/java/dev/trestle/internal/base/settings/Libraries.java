package dev.trestle.internal.base.settings;

import dev.trestle.service.StartupException;

/** Libraries that a program adds only if a setting needs them. */
public final class Libraries {
  private Libraries() {}

  public static void require(String className, String artifact, Object wanting) {
    if (Libraries.class.getResource("/" + className.replace('.', '/') + ".class") == null) {
      throw new StartupException(
          wanting
              + " needs a library that is not on the class path. Add the dependency "
              + artifact
              + ".");
    }
  }
}
