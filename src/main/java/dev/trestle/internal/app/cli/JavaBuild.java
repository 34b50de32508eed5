package dev.trestle.internal.app.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.app.project.Declarations;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.base.text.ProjectFiles;
import dev.trestle.internal.store.codegen.Codegen;
import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.service.StartupException;
import java.io.File;
import java.io.IOException;
import java.io.StringWriter;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import javax.tools.JavaCompiler;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/**
 * Compiles a Maven project inside {@code dev}, and runs its new {@code main} as far as its
 * declarations.
 */
final class JavaBuild {
  private static final ThreadLocal<Boolean> ASKING = ThreadLocal.withInitial(() -> false);

  /** Ends a {@code main} at the point where it would run the command line. */
  private static final class Handover extends Error {
    private static final long serialVersionUID = 1;
    final transient Declarations declared;

    Handover(Declarations declared) {
      super(null, null, false, false);
      this.declared = declared;
    }
  }

  private final Project project;
  private final String mainClass;
  private final JavaCompiler compiler;
  private final Unit generated;
  private final Unit own;
  private final Path output;
  private String resources = "";
  private int builds;

  private JavaBuild(Project project, String mainClass, JavaCompiler compiler) {
    this.project = project;
    this.mainClass = mainClass;
    this.compiler = compiler;
    generated = new Unit(project.baseDir().resolve("target/generated-sources/jooq"));
    own = new Unit(project.baseDir().resolve("src/main/java"));
    output = project.baseDir().resolve("target/dev");
    Uncheck.run(() -> Folders.delete(output));
  }

  /** Empty unless the source of the running {@code main} is the project's own. */
  static Optional<JavaBuild> of(Project project) {
    String main =
        StackWalker.getInstance()
            .walk(
                frames -> frames.filter(frame -> frame.getMethodName().equals("main")).findFirst())
            .map(StackWalker.StackFrame::getClassName)
            .orElse("");
    if (main.startsWith("dev.trestle.")
        || !Files.exists(
            project.baseDir().resolve("src/main/java/" + main.replace('.', '/') + ".java"))) {
      return Optional.empty();
    }
    return Optional.of(
        new JavaBuild(
            project,
            main,
            Optional.ofNullable(ToolProvider.getSystemJavaCompiler())
                .orElseThrow(
                    () ->
                        new StartupException(
                            "dev compiles src/main/java, and this Java has no compiler. Run it with a JDK."))));
  }

  static void handOverIfAsked(Declarations declared) {
    if (ASKING.get()) {
      throw new Handover(declared);
    }
  }

  List<Path> watched() {
    return List.of(
        own.sources,
        project.baseDir().resolve(ProjectFiles.RESOURCES),
        project.baseDir().resolve("jooq.xml"));
  }

  /** Empty if nothing has changed since the last good build. Throws with the compiler's errors. */
  Optional<ClassLoader> build() {
    try {
      if (Files.isDirectory(generated.sources)) {
        Codegen.regenerate(
            project.migrations(),
            generated.sources,
            Project.schemas(project.config(), project.baseDir()));
      }
      String classPath = System.getProperty("java.class.path");
      generated.compile("", classPath);
      boolean compiled =
          own.compile(generated.state, generated.classes + File.pathSeparator + classPath);
      Path files = project.baseDir().resolve(ProjectFiles.RESOURCES);
      String before = resources;
      resources = stateOf(filesIn(files, ""));
      return compiled || !resources.equals(before)
          ? Optional.of(new OwnClassesFirst(List.of(own.classes, generated.classes, files)))
          : Optional.empty();
    } catch (IOException e) {
      throw new StartupException("Cannot build in " + output + " (" + e + ").", e);
    }
  }

  /** From here on, the thread finds classes by this loader. */
  Declarations declare(ClassLoader classes) {
    Thread.currentThread().setContextClassLoader(classes);
    ASKING.set(true);
    try {
      classes
          .loadClass(mainClass)
          .getMethod("main", String[].class)
          .invoke(null, (Object) new String[] {"dev"});
      throw new StartupException(mainClass + ".main has ended without a call of run.");
    } catch (ReflectiveOperationException | LinkageError e) {
      if (e.getCause() instanceof Handover handover) {
        return handover.declared;
      }
      throw e.getCause() instanceof RuntimeException thrown
          ? thrown
          : new StartupException(
              mainClass + " cannot be run: " + Objects.requireNonNullElse(e.getCause(), e), e);
    } finally {
      ASKING.remove();
    }
  }

  private static List<Path> filesIn(Path folder, String ending) throws IOException {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> files = Files.walk(folder)) {
      return files
          .filter(
              file ->
                  Files.isRegularFile(file)
                      && file.toString().endsWith(ending)
                      && !String.valueOf(file.getFileName()).matches("[.#].*"))
          .sorted()
          .toList();
    }
  }

  private static String stateOf(List<Path> files) throws IOException {
    StringBuilder state = new StringBuilder();
    for (Path file : files) {
      state.append(file).append(Files.size(file)).append(Files.getLastModifiedTime(file));
    }
    return Digests.brief(state.toString());
  }

  /** Sources that are compiled together, since a change in one may break any other. */
  private final class Unit {
    final Path sources;
    Path classes = Path.of("none");
    String state = "";

    Unit(Path sources) {
      this.sources = sources;
    }

    /**
     * Each build has a folder of its own, since the running version still loads classes from its.
     */
    boolean compile(String stateOfOthers, String classPath) throws IOException {
      List<Path> files = filesIn(sources, ".java");
      String now = stateOfOthers + stateOf(files);
      if (now.equals(state)) {
        return false;
      }
      Path next = Files.createDirectories(output.resolve(Integer.toString(++builds)));
      StringWriter errors = new StringWriter();
      try (StandardJavaFileManager manager = compiler.getStandardFileManager(null, null, UTF_8)) {
        List<String> options =
            List.of(
                "-g",
                "-parameters",
                "-nowarn",
                "-implicit:none",
                "-cp",
                classPath,
                "-d",
                next.toString());
        if (!files.isEmpty()
            && !compiler
                .getTask(
                    errors,
                    manager,
                    null,
                    options,
                    null,
                    manager.getJavaFileObjectsFromPaths(files))
                .call()) {
          throw new StartupException(errors.toString().strip());
        }
      }
      classes = next;
      state = now;
      return true;
    }
  }

  /** The class path has the project's classes too, as they were at the start. */
  private static final class OwnClassesFirst extends URLClassLoader {
    OwnClassesFirst(List<Path> folders) {
      super(
          folders.stream().map(folder -> Uncheck.get(folder.toUri()::toURL)).toArray(URL[]::new),
          JavaBuild.class.getClassLoader());
    }

    @Override
    protected synchronized Class<?> loadClass(String name, boolean resolve)
        throws ClassNotFoundException {
      Class<?> loaded = findLoadedClass(name);
      return loaded != null
          ? loaded
          : findResource(name.replace('.', '/') + ".class") != null
              ? findClass(name)
              : super.loadClass(name, resolve);
    }

    @Override
    public @Nullable URL getResource(String name) {
      URL own = findResource(name);
      return own != null ? own : super.getResource(name);
    }
  }
}
