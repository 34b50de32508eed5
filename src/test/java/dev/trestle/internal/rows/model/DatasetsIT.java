package dev.trestle.internal.rows.model;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Three public dumps, which are not part of this repository. */
@EnabledIfEnvironmentVariable(named = "DATASETS_DIR", matches = ".+")
class DatasetsIT {
  private static final Map<String, TestServer> SERVERS = new HashMap<>();

  private static TestServer server(String dataset) {
    return SERVERS.computeIfAbsent(
        dataset,
        name ->
            TestServer.builder()
                .setting("BASE_DIR", System.getenv("DATASETS_DIR") + "/" + name)
                .setting("MAX_LIMIT", "2000")
                .start());
  }

  @AfterAll
  static void stop() {
    SERVERS.values().forEach(TestServer::close);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      chinook | track | /meta/total | 3503
      chinook | track?genreId=1&sort=-milliseconds&limit=1 | /meta/total | 1297
      chinook | track?genreId=1&sort=-milliseconds&limit=1 | /data/0/name | Dazed And Confused
      chinook | track?composer.contains=jagger&milliseconds.gt=300000 | /meta/total | 10
      chinook | track?composer.ne=AC/DC | /meta/total | 3495
      chinook | track?album.artist.name=Queen | /meta/total | 45
      chinook | album/1?include=artist,track | /artist/name | AC/DC
      chinook | album/1?include=artist,track | /track | 10
      chinook | playlist_track/1,3402 | /trackId | 3402
      pagila | payment | /meta/total | 16049
      pagila | film?rating=PG-13&length.gte=120 | /meta/total | 122
      pagila | film?specialFeatures.contains=Trailers | /meta/total | 535
      pagila | film/1?include=actor | /actor | 10
      northwind | order_details/10248,11 | /unitPrice | 14
      northwind | order_details/10248,11 | /quantity | 12
      northwind | customers/ALFKI/orders | /meta/total | 6
      northwind | customers?country=Germany | /meta/total | 11
      """)
  void givesTheKnownAnswers(String dataset, String path, String pointer, String expected) {
    JsonNode found = server(dataset).client().get("/api/" + path).expect(200).json().at(pointer);
    assertThat(found.isArray() ? Integer.toString(found.size()) : found.asText())
        .isEqualTo(expected);
  }

  @Test
  void pagilaKeepsItsPasswordsAndFillsItsVector() {
    TestClient client = server("pagila").client();
    assertThat(names(client.get("/api/staff/1").json()))
        .contains("username")
        .doesNotContain("password");
    client
        .delete(
            client
                .post("/api/film", body("{'title':'A','languageId':1}"))
                .expect(201)
                .header("Location")
                .orElseThrow())
        .expect(204);
    assertThat(
            faults(
                client.post(
                    "/api/film",
                    body("{'title':'A','languageId':1,'rating':'X','releaseYear':1800}"))))
        .containsExactly("body.releaseYear too_small", "body.rating not_allowed");
    assertThat(names(client.get("/").json().get("resources")))
        .noneMatch(name -> name.startsWith("payment_"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"chinook", "pagila", "northwind"})
  void everyRowFitsTheDocumentAndSurvivesFetchThenPut(String dataset) {
    TestServer server = server(dataset);
    JsonNode document = server.client().get("/openapi.json").json();
    for (String table : names(server.client().get("/").json().get("resources"))) {
      if (!Boolean.FALSE.equals(
          server
              .sql()
              .fetchValue("select relispopulated from pg_class where relname = ?", table))) {
        check(server, document, table);
      }
    }
  }

  private static void check(TestServer server, JsonNode document, String table) {
    String path = "/api/" + table;
    JsonNode row = document.at("/components/schemas/" + Names.pascal(table));
    String include =
        row.get("properties")
            .propertyStream()
            .filter(property -> property.getValue().has("x-relation"))
            .map(Map.Entry::getKey)
            .collect(Collectors.joining(","));
    ObjectNode schema =
        Components.ref(Names.pascal(table) + "Page").set("components", document.get("components"));
    JsonNode page =
        server
            .client()
            .get(path + "?limit=3" + (include.isEmpty() ? "" : "&include=" + include))
            .expect(200)
            .json();
    assertThat(
            SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12)
                .getSchema(schema)
                .validate(page))
        .as(table)
        .isEmpty();
    if (!row.has("x-key")) {
      return;
    }
    String fingerprint =
        "select md5(string_agg(j, '' order by j)) from (select (to_jsonb(t) - 'last_update')::text as j from "
            + table
            + " t) rows";
    Object before = server.sql().fetchValue(fingerprint);
    allPages(server.client(), path + "?limit=2000").valueStream().toList().parallelStream()
        .forEach(
            listed -> {
              String key =
                  row.get("x-key")
                      .valueStream()
                      .map(part -> Percent.encode(listed.get(part.asText()).asText()))
                      .collect(Collectors.joining(","));
              assertThat(server.client().get(path + "/" + key).json()).isEqualTo(listed);
              server.client().put(path + "/" + key, listed).expect(200);
            });
    assertThat(server.sql().fetchValue(fingerprint)).as(table).isEqualTo(before);
  }
}
