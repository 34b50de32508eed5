package dev.trestle.internal.app.declare;

import static dev.trestle.example.db.Tables.PRODUCTS;
import static dev.trestle.example.db.Tables.USERS;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.http.Access;
import dev.trestle.resource.Resource;
import dev.trestle.support.ExampleTables;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import java.lang.reflect.Method;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Whatever {@code api.yaml} can declare, Java can. */
class JavaAndYamlTest {
  /** Code generation reads these before a program can be compiled. */
  private static final Set<String> OF_THE_BUILD = Set.of("schemas", "locale", "migrations");

  private static final Map<String, String> OTHER_NAMES =
      Map.ofEntries(
          entry("naming", "databaseNaming"),
          entry("bigNumbers", "bigNumbersAsStrings"),
          entry("openapi", "fullOpenApi"),
          entry("expose", "exposeListed"),
          entry("modules", "module"),
          entry("auth", "accounts"),
          entry("functions", "function"),
          entry("webhooks", "webhook"),
          entry("static", "staticFiles"),
          entry("check", "accept"),
          entry("resources", "resource"),
          entry("workers", "worker"),
          entry("fields", "rule"),
          entry("providers", "provider"),
          entry("table", "accounts"),
          entry("passwordRules", "passwordRule"));

  /** The readers' own keys, as the message for an unknown one lists them. */
  private static List<String> keys(String yaml) {
    String message =
        catchThrowable(() -> Projects.server("create table t (id int primary key)", yaml).start())
            .getMessage();
    return List.of(message.replaceFirst("(?s).*: ([\\w, ]+)\\.?\\s*$", "$1").split(", "));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      qqqq: 1                 | dev.trestle.resource.ApiOptions
      resources: {t: {qqqq: 1}} | dev.trestle.resource.Resource
      auth: {qqqq: 1}           | dev.trestle.resource.AccountOptions
      """)
  void eachKeyHasItsMethod(String yaml, Class<?> type) {
    List<String> methods =
        Stream.of(type, Trestle.Builder.class)
            .flatMap(one -> Stream.of(one.getMethods()))
            .map(Method::getName)
            .toList();
    assertThat(keys(yaml))
        .hasSizeGreaterThan(10)
        .filteredOn(key -> !OF_THE_BUILD.contains(key))
        .allSatisfy(key -> assertThat(methods).contains(OTHER_NAMES.getOrDefault(key, key)));
  }

  @Test
  void bothGiveTheSameApi() {
    String yaml =
        """
        title: Shop
        contact: {name: Support}
        naming: database
        bigNumbers: string
        expose: listed
        auth: {table: users, role: role, register: true, registerFields: [name], keys: true, mail: {verified: email_verified_at}}
        functions: {similar_products: {access: public}}
        files: {access: {create: user, read: public, delete: owner}, types: [image/*]}
        webhooks: {sold: {resource: products, on: [update], url: "http://127.0.0.1:9/", secret: "${SECRET}"}}
        resources: {products: {access: {read: public}, label: [description], count: none, searchConfig: english}}
        """;
    Module java =
        app -> {
          app.api(
              api ->
                  api.title("Shop")
                      .contact("Support")
                      .databaseNaming()
                      .bigNumbersAsStrings()
                      .exposeListed()
                      .function("similar_products", Access.PUBLIC)
                      .files(Access.USER, Access.PUBLIC, Access.OWNER, "image/*")
                      .webhook("sold", PRODUCTS, "http://127.0.0.1:9/", "${SECRET}")
                      .on("update"));
          app.accounts(
              USERS,
              accounts ->
                  accounts
                      .role(USERS.ROLE)
                      .register(true)
                      .registerFields(USERS.NAME)
                      .keys()
                      .verified(USERS.EMAIL_VERIFIED_AT));
          app.resource(
              PRODUCTS,
              products ->
                  products
                      .read(Access.PUBLIC)
                      .label(PRODUCTS.DESCRIPTION)
                      .count(Resource.Count.NONE)
                      .searchConfig("english"));
        };
    assertThat(served("", java)).isEqualTo(served(yaml, app -> {}));
  }

  private static List<JsonNode> served(String yaml, Module module) {
    try (TestServer server =
        TestServer.builder(module)
            .setting("BASE_DIR", ExampleTables.project(yaml))
            .setting("API_URL", "http://localhost")
            .setting("SECRET", "whsec_" + "A".repeat(44))
            .start()) {
      return List.of(
          server.admin().get("/openapi.json").expect(200).json(),
          server.client().get("/api/products?q=edge&fields=id").expect(200).json());
    }
  }
}
