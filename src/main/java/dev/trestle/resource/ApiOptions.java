package dev.trestle.resource;

import dev.trestle.http.Access;
import dev.trestle.http.Where;
import dev.trestle.internal.Internal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.Table;

/**
 * Says what the top level of {@code db/api.yaml} can. A value replaces the file's. A text may name
 * variables where the file's may.
 */
public final class ApiOptions {
  private final List<Map.Entry<String, Object>> values;

  /** Use {@code app.api}. */
  @Internal
  public ApiOptions(List<Map.Entry<String, Object>> values) {
    this.values = values;
  }

  /** The title of the OpenAPI document. */
  public ApiOptions title(String text) {
    return put("title", text);
  }

  /** The version in the OpenAPI document. */
  public ApiOptions version(String text) {
    return put("version", text);
  }

  /** The description in the OpenAPI document. */
  public ApiOptions description(String text) {
    return put("description", text);
  }

  /** A name, an address or a URL for the OpenAPI document. Call it once for each. */
  public ApiOptions contact(String text) {
    return put("contact", text);
  }

  /** Names fields as their columns are, instead of in camelCase. */
  public ApiOptions databaseNaming() {
    return put("naming", "database");
  }

  /** Writes {@code bigint} and {@code numeric} as strings. */
  public ApiOptions bigNumbersAsStrings() {
    return put("bigNumbers", "string");
  }

  /** Describes everything to anybody, also in production. */
  public ApiOptions fullOpenApi() {
    return put("openapi", "full");
  }

  /** Serves only the resources that are declared. */
  public ApiOptions exposeListed() {
    return put("expose", "listed");
  }

  /** Serves this folder of the project at {@code /}. */
  public ApiOptions staticFiles(String folder) {
    return put("static", folder);
  }

  /**
   * The file in which {@code dev}, or a plug-in at each start, keeps the TypeScript client current.
   */
  public ApiOptions client(String file) {
    return put("client", file);
  }

  /**
   * Who may upload, download and delete files. With no types, such as {@code image/*}, any is
   * taken.
   */
  public ApiOptions files(Access create, Access read, Access delete, String... types) {
    return put(
        "files",
        Map.of(
            "access",
            Map.of("create", entries(create), "read", entries(read), "delete", entries(delete)),
            "types",
            List.of(types)));
  }

  /**
   * Serves a function of the database. A call drops the cached answers of the tables that it {@code
   * invalidates}.
   */
  public ApiOptions function(String name, Access access, Table<?>... invalidates) {
    return put(
        "functions",
        Map.of(name, Map.of("access", entries(access), "invalidates", List.of(invalidates))));
  }

  /** Serves each function that a role of {@code rowSecurity} may execute. */
  public ApiOptions grantedFunctions() {
    return put("functions", "granted");
  }

  /** Backs the embedded database up on a schedule in UTC, and keeps so many archives. */
  public ApiOptions backup(String cron, int keep) {
    return put("backup", Map.of("cron", cron, "keep", keep));
  }

  /** Sends a table's changes to a URL. The {@code secret} signs them. */
  public Webhook webhook(String name, Table<?> table, String url, String secret) {
    Map<String, Object> webhook =
        new LinkedHashMap<>(Map.of("resource", table, "url", url, "secret", secret));
    put("webhooks", Map.of(name, webhook));
    return new Webhook(webhook);
  }

  /** A webhook while it is declared. By default, it sends each change with all its fields. */
  public static final class Webhook {
    private final Map<String, Object> values;

    private Webhook(Map<String, Object> values) {
      this.values = values;
    }

    /** Only these of {@code create}, {@code update} and {@code delete}. */
    public Webhook on(String... operations) {
      values.put("on", List.of(operations));
      return this;
    }

    /** Only the changes of rows that meet a condition. */
    public Webhook where(Where condition) {
      values.put("where", Access.PUBLIC.where(condition).grants().get(0).where());
      return this;
    }

    /** Only these columns. */
    public Webhook fields(Field<?>... columns) {
      values.put("fields", Stream.of(columns).map(Field::getName).toList());
      return this;
    }
  }

  private static List<Map<String, Object>> entries(Access access) {
    return access.grants().stream()
        .map(
            grant -> {
              Map<String, Object> entry =
                  new LinkedHashMap<>(
                      Map.of("who", grant.who(), "where", grant.where(), "after", grant.after()));
              entry.values().removeIf(Map.of()::equals);
              Optional.ofNullable(grant.fields()).ifPresent(fields -> entry.put("fields", fields));
              return entry;
            })
        .toList();
  }

  private ApiOptions put(String key, Object value) {
    values.add(Map.entry(key, value));
    return this;
  }
}
