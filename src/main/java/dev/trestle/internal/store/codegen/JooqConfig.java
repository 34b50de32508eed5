package dev.trestle.internal.store.codegen;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.service.StartupException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.jooq.codegen.GenerationTool;
import org.jooq.meta.jaxb.Generator;
import org.jooq.meta.jaxb.Target;

/**
 * A file with jOOQ's own configuration. Its {@code jdbc} is not used, since classes come from the
 * migrations.
 */
public record JooqConfig(Path file, String xml) {
  public static JooqConfig read(Path file) {
    return new JooqConfig(file.toAbsolutePath(), TextFiles.read(file));
  }

  /** Empty if it has none. */
  public Optional<Target> target() {
    return Optional.ofNullable(generator().getTarget());
  }

  /** A new one each time, which the caller may change. */
  Generator generator() {
    Generator generator;
    try {
      // The text is decoded already, whatever its first line declares.
      generator =
          GenerationTool.load(
                  new ByteArrayInputStream(
                      xml.replaceFirst("^\\s*<\\?xml[^>]*>", "").getBytes(UTF_8)))
              .getGenerator();
    } catch (IOException | RuntimeException e) {
      throw new StartupException(
          file + " is no configuration of jOOQ's code generator: " + e.getMessage(), e);
    }
    if (generator == null) {
      throw new StartupException(file + " needs a <generator> inside its <configuration>.");
    }
    return generator;
  }
}
