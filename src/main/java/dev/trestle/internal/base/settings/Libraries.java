package dev.trestle.internal.base.settings;

import dev.trestle.config.Setting;
import dev.trestle.service.StartupException;

/** Libraries that a build may exclude, as long as no setting needs them. */
public final class Libraries {
  private Libraries() {}

  public static void require(String className, String artifact, Setting<?> setting) {
    if (Libraries.class.getResource("/" + className.replace('.', '/') + ".class") == null) {
      throw new StartupException(
          setting
              + " needs the library "
              + artifact
              + ", which is not on the class path. Add it, or unset "
              + setting
              + ".");
    }
  }
}
