package dev.trestle.internal.feature.convert;

import dev.trestle.service.StartupException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Driver;

/** Finds a driver on the class path, or else in the jar of its own that the runnable jar holds. */
final class Drivers {
  private Drivers() {}

  static Driver load(String name, String jar, String artifact) {
    try (InputStream bundled = Drivers.class.getResourceAsStream("/drivers/" + jar)) {
      ClassLoader loader = Drivers.class.getClassLoader();
      if (bundled != null) {
        Path copy = Files.createTempFile("trestle-", "-" + jar);
        copy.toFile().deleteOnExit();
        try (OutputStream out = Files.newOutputStream(copy)) {
          bundled.transferTo(out);
        }
        loader = new URLClassLoader(new URL[] {copy.toUri().toURL()}, loader);
      }
      return Class.forName(name, true, loader)
          .asSubclass(Driver.class)
          .getDeclaredConstructor()
          .newInstance();
    } catch (ClassNotFoundException e) {
      throw new StartupException(
          "convert needs the library "
              + artifact
              + ". Add it, or run the command with trestle.jar, which has it.",
          e);
    } catch (IOException | ReflectiveOperationException e) {
      throw new StartupException("Cannot load " + artifact + " (" + e + ").", e);
    }
  }
}
