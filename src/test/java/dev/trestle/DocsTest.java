package dev.trestle;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.config.Config;
import dev.trestle.config.Environment;
import dev.trestle.config.Setting;
import dev.trestle.internal.app.Features;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaFileObject;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class DocsTest {
  private static final Pattern SNIPPET = Pattern.compile("(?s)```java\n(.*?)```");
  private static final String IMPORTS =
      Stream.of(
              "dev.trestle.Module",
              "dev.trestle.Trestle",
              "dev.trestle.config.*",
              "dev.trestle.http.*",
              "dev.trestle.service.*",
              "dev.trestle.testing.*",
              "dev.trestle.validation.*",
              "dev.trestle.worker.*",
              "dev.trestle.example.Shop",
              "dev.trestle.example.db.enums.*",
              "dev.trestle.example.db.tables.records.*",
              "static dev.trestle.example.db.Tables.*",
              "java.math.*",
              "com.fasterxml.jackson.databind.*",
              "io.javalin.Javalin",
              "io.javalin.http.staticfiles.Location",
              "javax.sql.DataSource",
              "org.jooq.impl.DSL",
              "dev.trestle.worker.Queue",
              "java.nio.file.Path",
              "java.time.*",
              "java.util.List",
              "java.util.Map",
              "java.util.Optional",
              "org.jspecify.annotations.Nullable",
              "org.junit.jupiter.api.*",
              "org.junit.jupiter.api.extension.*",
              "static org.junit.jupiter.api.Assertions.*")
          .map(name -> "import " + name + ";")
          .collect(Collectors.joining());

  static List<Path> pages() throws IOException {
    try (Stream<Path> docs = Files.list(Path.of("docs"))) {
      return Stream.concat(
              Stream.of(Path.of("README.md"), Path.of("CHANGELOG.md")),
              docs.filter(file -> file.toString().endsWith(".md")))
          .toList();
    }
  }

  /**
   * A snippet is a class, or statements of a module. Each sees those above it on its page. A whole
   * program, with its package, is built by scripts/e2e.
   */
  @ParameterizedTest
  @MethodSource("pages")
  void javaSnippetsCompile(Path page, @TempDir Path folder) throws IOException {
    Map<Boolean, String> snippets =
        SNIPPET
            .matcher(Files.readString(page))
            .results()
            .map(found -> found.group(1))
            .filter(snippet -> !snippet.startsWith("package "))
            .collect(
                Collectors.partitioningBy(
                    snippet ->
                        snippet.matches("(?s)(public )?(final )?(class|sealed interface) .*"),
                    Collectors.joining("\n")));
    Path source =
        Files.writeString(
            folder.resolve("Page.java"),
            IMPORTS
                + snippets.get(true).replaceAll("(?m)^public ", "")
                + "class Page { void configure(Trestle.Builder app) {"
                + snippets.get(false)
                + "}}");
    var compiler = ToolProvider.getSystemJavaCompiler();
    var faults = new DiagnosticCollector<JavaFileObject>();
    try (var files = compiler.getStandardFileManager(null, null, UTF_8)) {
      compiler
          .getTask(
              null,
              files,
              faults,
              List.of("-proc:none", "-d", folder.toString()),
              null,
              files.getJavaFileObjects(source))
          .call();
    }
    assertThat(faults.getDiagnostics()).isEmpty();
  }

  @ParameterizedTest
  @MethodSource("pages")
  void linksLeadToFiles(Path page) throws IOException {
    assertThat(
            Pattern.compile("]\\((?!http)([^)#]+)")
                .matcher(Files.readString(page))
                .results()
                .map(link -> page.resolveSibling(link.group(1))))
        .allMatch(Files::exists);
  }

  @ParameterizedTest
  @MethodSource("pages")
  void linksLeadToHeadings(Path page) throws IOException {
    Matcher link = Pattern.compile("]\\((?!http)([^)#]*)#([^)]+)").matcher(Files.readString(page));
    while (link.find()) {
      Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
      assertThat(
              Files.readAllLines(target).stream()
                  .filter(line -> line.startsWith("#"))
                  .map(
                      line ->
                          line.toLowerCase(Locale.ROOT)
                              .replaceAll("[^\\w -]", "")
                              .strip()
                              .replace(' ', '-')))
          .as("the headings of %s", target)
          .contains(link.group(2));
    }
  }

  @Test
  void theReadmeLeadsToEveryPage() throws IOException {
    String readme = Files.readString(Path.of("README.md"));
    assertThat(pages().subList(1, pages().size()))
        .allMatch(page -> readme.contains("(" + page + ")"));
  }

  @Test
  void theTableOfSettingsIsTrue() throws IOException {
    Map<String, String> documented =
        Pattern.compile("(?m)^\\| `([A-Z0-9_]+)` \\|(?: `([^`]*)`)? ")
            .matcher(Files.readString(Path.of("docs/settings.md")))
            .results()
            .collect(
                Collectors.toMap(
                    row -> row.group(1), row -> Objects.requireNonNullElse(row.group(2), "")));
    List<Setting<?>> settings =
        Features.groups(Features.all()).flatMap(group -> group.settings().stream()).toList();
    assertThat(documented.keySet())
        .containsExactlyInAnyOrderElementsOf(settings.stream().map(Setting::toString).toList());
    Config defaults =
        Config.loader()
            .environment(Environment.of(Map.of()))
            .noFile()
            .skipMissing()
            .load(settings.toArray(Setting[]::new));
    Config stated =
        Config.loader()
            .environment(Environment.of(documented))
            .noFile()
            .skipMissing()
            .load(settings.toArray(Setting[]::new));
    for (Config.Entry entry : defaults.entries()) {
      assertThat(documented.get(entry.variable()).isEmpty())
          .as(entry.variable())
          .isEqualTo(entry.value().isEmpty());
    }
    assertThat(stated).hasToString(defaults.toString());
  }
}
