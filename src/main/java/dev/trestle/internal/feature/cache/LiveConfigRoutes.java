package dev.trestle.internal.feature.cache;

import static dev.trestle.internal.store.tables.Tables.LIVE_CONFIG;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.http.Routes;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.server.reply.EntityTags;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.LiveConfig;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validator;
import java.sql.ResultSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jooq.Condition;
import org.jooq.Record3;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** {@code /admin/config}. */
public record LiveConfigRoutes(
    Map<String, Validator<?>> types, Database database, Supplier<LiveConfig> values) {
  private static final Param<String> MODULE =
      Param.path("module", String.class, Rules.pattern("^[\\w.:-]{1,200}$"));

  private record ConfigEntry(
      String module, @Nullable JsonNode value, @Nullable String etag, @Nullable JsonNode schema) {}

  /** Read from the database, since a copy in the cache may be behind. */
  private record Stored(JsonNode value, String etag) {}

  private record ConfigList(List<ConfigEntry> data) {}

  void declare(Routes.Group config) {
    config.access(Access.ADMIN).tags("admin");
    config
        .get("")
        .summary("List the modules that have a type or a value")
        .returns(200, ConfigList.class)
        .handle(call -> list());
    config
        .put("/{module}")
        .summary("Set a module's live configuration")
        .params(MODULE)
        .example(Map.of("enabled", true))
        .body(JsonNode.class)
        .handle(this::put);
    config
        .get("/{module}")
        .summary("Get a module's live configuration")
        .params(MODULE)
        .handle(call -> valueOf(call.get(MODULE)).orElseThrow(LiveConfigRoutes::unset));
    config
        .delete("/{module}")
        .summary("Remove a module's live configuration")
        .params(MODULE)
        .returns(204, Void.class)
        .handle(this::delete);
  }

  private ConfigList list() {
    Map<String, Stored> stored = stored(DSL.noCondition());
    Set<String> modules = new TreeSet<>(types.keySet());
    modules.addAll(stored.keySet());
    return new ConfigList(
        modules.stream().map(module -> entry(module, stored.get(module))).toList());
  }

  private ConfigEntry entry(String module, @Nullable Stored stored) {
    return stored == null
        ? new ConfigEntry(module, null, null, schemaOf(module))
        : new ConfigEntry(module, stored.value, stored.etag, schemaOf(module));
  }

  private Map<String, Stored> stored(Condition which) {
    return database
        .sql()
        .select(LIVE_CONFIG.MODULE, LIVE_CONFIG.VALUE.cast(String.class), LIVE_CONFIG.VERSION)
        .from(LIVE_CONFIG)
        .where(LIVE_CONFIG.VALUE.isNotNull(), which)
        .fetchMap(
            Record3::value1,
            row -> new Stored(Json.parse(row.value2()), "\"" + row.value3() + '"'));
  }

  /** Makes a write if the value is as {@code If-Match} and {@code If-None-Match} expect. */
  private <T> T conditionally(Call call, Supplier<T> write) {
    String module = call.get(MODULE);
    return database.atomically(
        () -> {
          // A module that has no value has no row to lock.
          database.query(
              "select pg_advisory_xact_lock(hashtextextended('trestle config ' || ?, 0))",
              List.of(module),
              ResultSet::next);
          Stored now = stored(LIVE_CONFIG.MODULE.eq(module)).get(module);
          Predicate<String> holds = tags -> now != null && EntityTags.matchStrongly(tags, now.etag);
          if (call.header("If-Match").filter(holds.negate()).isPresent()
              || call.header("If-None-Match").filter(holds).isPresent()) {
            throw Problem.of(
                412,
                "precondition_failed",
                "The value is not as the request's condition expects. GET /admin/config has its current etag.");
          }
          return write.get();
        });
  }

  private @Nullable JsonNode schemaOf(String module) {
    Validator<?> type = types.get(module);
    return type == null ? null : JsonSchemas.described(type.asRule()::describe);
  }

  private JsonNode put(Call call, JsonNode value) {
    conditionally(
        call,
        () -> {
          values.get().set(call.get(MODULE), value);
          return true;
        });
    return valueOf(call.get(MODULE)).orElse(value);
  }

  private Reply delete(Call call) {
    if (!conditionally(call, () -> values.get().delete(call.get(MODULE)))) {
      throw unset();
    }
    return Reply.empty(204);
  }

  private Optional<JsonNode> valueOf(String module) {
    return values.get().get(module, JsonNode.class);
  }

  private static Problem unset() {
    return Problem.notFound("This module has no value.");
  }
}
