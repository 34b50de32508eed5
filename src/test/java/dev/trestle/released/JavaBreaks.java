package dev.trestle.released;

import japicmp.cmp.JApiCmpArchive;
import japicmp.cmp.JarArchiveComparator;
import japicmp.cmp.JarArchiveComparatorOptions;
import japicmp.config.Options;
import japicmp.model.AccessModifier;
import japicmp.model.JApiClass;
import japicmp.model.JApiCompatibility;
import java.nio.file.Path;
import java.util.Optional;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;

/** What japicmp finds: public classes and members that no longer link, or no longer compile. */
final class JavaBreaks {
  private static final String NOT_PUBLIC =
      "dev.trestle.internal;dev.trestle.example;@dev.trestle.internal.Internal";

  private JavaBreaks() {}

  static Stream<Break> between(Path releasedJar, Path currentJar) {
    Options options = Options.newDefault();
    options.setAccessModifier(AccessModifier.PROTECTED);
    options.addExcludeFromArgument(Optional.of(NOT_PUBLIC), false);
    return new JarArchiveComparator(JarArchiveComparatorOptions.of(options))
        .compare(archive(releasedJar), archive(currentJar)).stream().flatMap(JavaBreaks::of);
  }

  /** japicmp reads only jars. */
  static Path jar(Path classes, Path jar) {
    String[] arguments = {"-c0f", jar.toString(), "-C", classes.toString(), "."};
    if (ToolProvider.findFirst("jar").orElseThrow().run(System.out, System.err, arguments) != 0) {
      throw new IllegalStateException("Cannot pack " + classes);
    }
    return jar;
  }

  private static JApiCmpArchive archive(Path jar) {
    return new JApiCmpArchive(jar.toFile(), "n.a.");
  }

  private static Stream<Break> of(JApiClass type) {
    String name = type.getFullyQualifiedName().replaceFirst(".*\\.", "").replace('$', '.');
    if (type.getNewClass().isEmpty()) {
      return type.isBinaryCompatible() ? Stream.empty() : Stream.of(Break.removalOf(name));
    }
    Stream<JApiCompatibility> whole =
        Stream.concat(Stream.of(type, type.getSuperclass()), type.getInterfaces().stream());
    return Stream.of(
            whole.filter(JavaBreaks::isBroken).map(part -> ""),
            type.getConstructors().stream().filter(JavaBreaks::isBroken).map(one -> "new"),
            type.getMethods().stream().filter(JavaBreaks::isBroken).map(one -> one.getName()),
            type.getFields().stream().filter(JavaBreaks::isBroken).map(one -> one.getName()))
        .flatMap(members -> members)
        .map(member -> new Break(name, member));
  }

  private static boolean isBroken(JApiCompatibility part) {
    return part.getCompatibilityChanges().stream()
        .anyMatch(change -> !change.isBinaryCompatible() || !change.isSourceCompatible());
  }
}
