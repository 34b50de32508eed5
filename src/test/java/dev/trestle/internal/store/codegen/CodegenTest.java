package dev.trestle.internal.store.codegen;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.support.Projects;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;

class CodegenTest {
  private static final List<String> PIECES =
      List.of(
          "a", "A", "b", "Item", "item", "_", " ", "-", ".", "1", "2", "é", "$", "\\u", "*/", "\"",
          "'", "class", "record", "id", "name", "table", "😀", "%", "get", "Record", "string",
          "list", "keys", "tables", "public", "名");

  private static void assertCompiles(String sql, int tables) throws IOException {
    Path project = Projects.write(Projects.temporary(), "db/1.sql", sql);
    Codegen.generate(
        MigrationSource.of(project.resolve("db")),
        project.resolve("src"),
        List.of(new Codegen.Output(List.of("public"), "shop")));
    List<String> files;
    try (Stream<Path> all = Files.walk(project.resolve("src"))) {
      files = all.map(Path::toString).filter(name -> name.endsWith(".java")).toList();
    }
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    Stream<String> options =
        Stream.of(
            "-nowarn",
            "-proc:none",
            "-encoding",
            "UTF-8",
            "-d",
            project.resolve("classes").toString());
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(null, null, errors, Stream.concat(options, files.stream()).toArray(String[]::new));
    assertThat(status).as(errors.toString(UTF_8).replace(project.toString(), "")).isZero();
    assertThat(
            files.stream()
                .filter(name -> name.matches(".*/shop/tables/[^/]+"))
                .map(name -> name.toLowerCase(Locale.ROOT))
                .distinct())
        .hasSize(tables);
  }

  @Test
  void namesThatJavaWouldTakeForOneAreNumbered() throws IOException {
    assertCompiles(
        """
        create type sign as enum ('-', '.', ''); create type state as enum ('in progress', 'in_progress', 'literal');
        create domain plain as varchar(9) not null; create domain tags as text[]; create domain numbers as int[] check (cardinality(value) < 9); create domain signs as sign[];
        create table order_item (id int primary key, "INV NO" text, inv_no text, sign sign, state state, plain plain, plains plain[], tags tags, numbers numbers, signs signs);
        create table "OrderItem" (id int primary key, item int references order_item);
        comment on table order_item is 'In C:\\users */'; comment on column order_item.inv_no is '\\u000a';
        """,
        2);
  }

  @Test
  void awkwardNamesCompile() throws IOException {
    Random random = new Random(Long.getLong("seed", 1));
    IntFunction<List<String>> names =
        count ->
            Stream.generate(
                    () ->
                        random
                            .ints(1 + random.nextInt(3), 0, PIECES.size())
                            .mapToObj(PIECES::get)
                            .collect(Collectors.joining()))
                .distinct()
                .limit(count)
                .toList();
    List<String> tables = names.apply(60);
    StringBuilder sql =
        new StringBuilder(
            "create type mood as enum ("
                + names.apply(60).stream().map(Names::literal).collect(Collectors.joining(", "))
                + ");\n");
    for (int i = 0; i < tables.size(); i++) {
      sql.append(
          "create table %s (pk int primary key, mood mood, parent int references %s, %s);\n"
              .formatted(
                  Names.quote(tables.get(i)),
                  Names.quote(tables.get(i / 2)),
                  names.apply(12).stream()
                      .map(name -> Names.quote(name) + " int")
                      .collect(Collectors.joining(", "))));
    }
    assertCompiles(sql.toString(), tables.size());
  }
}
