package dev.trestle.internal.feature.cache;

import static dev.trestle.internal.store.tables.Tables.LIVE_CONFIG;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.http.Routes;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.LiveConfig;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** {@code /admin/config}. */
public record LiveConfigRoutes(
    Map<String, Validator<?>> types, Database database, Supplier<LiveConfig> values) {
  private static final Param<String> MODULE =
      Param.path("module", String.class, Rules.pattern("^[\\w.:-]{1,200}$"));

  private record ConfigEntry(String module, @Nullable JsonNode value, @Nullable JsonNode schema) {}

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
    Set<String> modules = new TreeSet<>(types.keySet());
    modules.addAll(
        database
            .sql()
            .select(LIVE_CONFIG.MODULE)
            .from(LIVE_CONFIG)
            .where(LIVE_CONFIG.VALUE.isNotNull())
            .fetch(LIVE_CONFIG.MODULE));
    return new ConfigList(
        modules.stream()
            .map(module -> new ConfigEntry(module, valueOf(module).orElse(null), schemaOf(module)))
            .toList());
  }

  private @Nullable JsonNode schemaOf(String module) {
    Validator<?> type = types.get(module);
    return type == null ? null : JsonSchemas.described(type.asRule()::describe);
  }

  private JsonNode put(Call call, JsonNode value) {
    values.get().set(call.get(MODULE), value);
    return valueOf(call.get(MODULE)).orElse(value);
  }

  private Reply delete(Call call) {
    if (!values.get().delete(call.get(MODULE))) {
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
