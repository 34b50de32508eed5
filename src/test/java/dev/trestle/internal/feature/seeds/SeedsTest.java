package dev.trestle.internal.feature.seeds;

import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.names;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.feature.SeedLoader;
import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The order of seeds, and what an edit loads. */
class SeedsTest {
  private static final Path PROJECT =
      Projects.of(
          """
      create table zoos (id int generated always as identity primary key, name text not null, boss int);
      create table keepers (id serial primary key, zoo_id int not null references zoos, name text);
      alter table zoos add foreign key (boss) references keepers;
      create table animals (id serial primary key, keeper_id int not null references keepers, name text);
      create table tags (name text);
      """,
          "resources: {tags: false, zoos: {access: public, cache: 1h}}");

  @RegisterExtension
  static final TrestleExtension api = TrestleExtension.of().setting("BASE_DIR", PROJECT.toString());

  @AfterEach
  void removeSeeds() throws IOException {
    Folders.delete(PROJECT.resolve("db/seeds"));
  }

  private static List<String> save(String... files) {
    Projects.write(PROJECT.resolve("db/seeds"), files);
    return api.service(SeedLoader.class).load(false).stream()
        .map(name -> name.replace("db/seeds/", ""))
        .toList();
  }

  private static List<Object> names(String table) {
    return List.copyOf(api.sql().fetchValues("select name from " + table + " order by name"));
  }

  @Test
  void parentsLoadFirstWhateverTheirKind() {
    assertThat(total(api.client().get("/api/zoos"))).isZero();
    assertThat(
            save(
                "animals.csv",
                "keeperId,name\n1,owl\n",
                "bosses.sql",
                "update zoos set boss = (select min(id) from keepers); update keepers set name = name",
                "keepers.sql",
                "begin; select set_config('search_path', '', false);\ncopy public.keepers (id, zoo_id, name) from stdin;\n1\t7\tk\n\\.\ncommit;",
                "zoos.csv",
                "\uFEFFid;name\r\n7;north\r\n",
                "README.md",
                "notes",
                ".zoos.csv.swp",
                "x"))
        .containsExactly("zoos.csv", "keepers.sql", "animals.csv", "bosses.sql");
    assertThat(column(api.client().get("/api/zoos"), "boss")).containsExactly("1");
    assertThat(
            api.admin()
                .post("/api/zoos", Map.of("name", "x"))
                .expect(201)
                .json()
                .path("id")
                .asInt())
        .isEqualTo(8);
    assertThat(save()).isEmpty();
  }

  @Test
  void aFaultLoadsNothingAndNamesItsLine() {
    assertThatThrownBy(
            () ->
                save(
                    "zoos.csv",
                    "name\nnorth\n",
                    "z.sql",
                    "insert into tags values ('a');\ncommit;\ninsert into nothing values (1);"))
        .hasMessageStartingWith("db/seeds/z.sql line 3:")
        .hasMessageEndingWith("No seed was loaded.");
    assertThatThrownBy(
            () -> save("z.sql", "insert into tags values ('a');", "keepers.csv", "zoo_id\n\nx\n"))
        .hasMessageStartingWith("db/seeds/keepers.csv: Line 3");
    assertThatThrownBy(() -> save("keepers.csv", "zoo_id\n99\n"))
        .hasMessageStartingWith("db/seeds/keepers.csv");
    assertThatThrownBy(() -> save("keepers.csv", "zoo_id\n\\N\n"))
        .hasMessageContaining("save the file as export writes one")
        .hasMessageNotContaining("the option");
    assertThatThrownBy(() -> save("keeprs.csv", "a\n")).hasMessageContaining("'keepers'");
    assertThat(names("zoos")).isEmpty();
    assertThat(names("tags")).isEmpty();
  }

  @Test
  void noEditAddsARowTwice() {
    save(
        "tags.csv",
        "name\na",
        "more.sql",
        "insert into tags values ('s');\n",
        "zoos.csv",
        "id,name\n1,north\n");
    save(
        "tags.csv",
        "name\na\nb\n",
        "more.sql",
        "insert into tags values ('s');\ninsert into tags values ('t');",
        "zoos.csv",
        "id,name\n2,east\n1,south\n");
    assertThat(names("tags")).containsExactly("a", "b", "s", "t");
    assertThat(names("zoos")).containsExactly("east", "south");
    assertThatThrownBy(() -> save("more.sql", "insert into tags values ('u');"))
        .hasMessageContaining("would add rows twice");
    save("more.sql", "delete from tags where name > 'r'; insert into tags values ('u');");
    assertThatThrownBy(() -> save("tags.csv", "name\nc\n"))
        .hasMessageContaining("would add rows twice");
    assertThat(names("tags")).containsExactly("a", "b", "u");
  }

  @Test
  void anEmptiedTableIsFilledOnlyWhenAsked() {
    save("tags.csv", "name\na\n");
    api.sql().execute("delete from tags");
    assertThat(save()).isEmpty();
    assertThat(api.service(SeedLoader.class).load(true)).containsExactly("db/seeds/tags.csv");
    assertThat(api.service(SeedLoader.class).load(true)).isEmpty();
    assertThat(names("tags")).containsExactly("a");
  }

  @Test
  void aRenamedOrResavedSeedIsTheSameSeed() throws IOException {
    save("tags.csv", "name\na\n", "more.sql", "insert into tags values ('s');\n");
    Files.move(PROJECT.resolve("db/seeds/more.sql"), PROJECT.resolve("db/seeds/01_more.sql"));
    assertThat(
            save(
                "tags.csv",
                "\uFEFFname\r\n\"a\"\r\n",
                "01_more.sql",
                "-- hello\r\ninsert into tags values ('s');\r\n"))
        .isEmpty();
    assertThat(names("tags")).containsExactly("a", "s");
  }

  @Test
  void whatOnlyLooksRepeatableIsRefused() {
    save("more.sql", "insert into tags values ('s') on conflict do nothing; select 1");
    assertThatThrownBy(
            () ->
                save(
                    "more.sql",
                    "delete from tags where false; insert into tags values ('s') on conflict do nothing"))
        .hasMessageContaining("would add rows twice");
    assertThat(names("tags")).containsExactly("s");
  }

  @Test
  void aSeedThatEmptiesAnothersTableBringsItsRowsBack() {
    String zoos =
        "truncate zoos cascade; insert into zoos (id, name) overriding system value values (5, '%s')";
    save("zoos.sql", zoos.formatted("north"), "keepers.csv", "zoo_id,name\n5,k\n");
    assertThat(save("zoos.sql", zoos.formatted("south")))
        .containsExactly("zoos.sql", "keepers.csv");
    assertThat(names("keepers")).containsExactly("k");
    assertThat(api.sql().fetchValue("insert into zoos (name) values ('x') returning id"))
        .isEqualTo(6);
  }

  @Test
  void anEditedSeedThatOnlyCallsFunctionsAddsNoRowTwice() {
    api.sql()
        .execute(
            "create or replace function tag(text) returns void language sql as 'insert into tags values ($1)'");
    save("calls.sql", "select tag('a'); select tag('b');");
    assertThatThrownBy(() -> save("calls.sql", "select tag('a'); select tag('c');"))
        .hasMessageContaining("would add rows twice");
    assertThat(names("tags")).containsExactly("a", "b");
  }
}
