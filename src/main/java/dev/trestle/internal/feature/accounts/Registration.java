package dev.trestle.internal.feature.accounts;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.engine.RowInput;
import dev.trestle.internal.rows.engine.RowStore;
import dev.trestle.internal.rows.engine.Rows;
import dev.trestle.internal.rows.engine.StoredRow;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validation;
import dev.trestle.validation.Violation;
import java.sql.ResultSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** Makes an account through the same rules and hooks as any other row of its table. */
final class Registration {
  private final RowStore store;
  private final AccountTable table;
  private final Rule<String> passwordRule;
  private final List<ApiField> fields;

  Registration(RowStore store, Credentials credentials) {
    this.store = store;
    table = credentials.table();
    passwordRule = Rule.all(List.of(Rules.required(), credentials.rule()));
    fields =
        Stream.concat(
                Stream.of(table.login),
                credentials.spec().registerFields.stream().map(table::column))
            .distinct()
            .toList();
  }

  List<ApiField> fields() {
    return fields;
  }

  Rule<String> passwordRule() {
    return passwordRule;
  }

  Account register(Call call) {
    RowInput input = read(call);
    input.values().put(table.password, Passwords.hash(call.body().path("password").asText()));
    String login = Objects.requireNonNull(input.values().get(table.login));
    Rows rows = store.as(Identity.SYSTEM, call);
    return rows.database().atomically(() -> create(rows, input, login));
  }

  private Account create(Rows rows, RowInput input, String login) {
    // The table's own unique index may tell cases apart, and the login does not.
    String lock = "select pg_advisory_xact_lock(hashtextextended(lower(?), 0))";
    rows.database().query(lock, List.of(login), ResultSet::next);
    if (table.byLogin(login).isPresent()) {
      Violation taken =
          new Violation("body." + table.login, "not_unique", "is already taken", null);
      throw Problem.conflict("There is an account with this " + table.login + ".")
          .with("details", List.of(taken));
    }
    StoredRow row = rows.create(table.resource, input);
    return table.byId(row.key().orElseThrow().parts().get(0)).orElseThrow();
  }

  private RowInput read(Call call) {
    JsonNode body = call.body();
    Validation at = Validation.start(call).at("body");
    List<String> names =
        Stream.concat(fields.stream().map(ApiField::name), Stream.of("password")).toList();
    ObjectNode row = Json.object();
    fields.stream()
        .filter(field -> body.has(field.name()) && field.input() != ApiField.Input.READ_ONLY)
        .forEach(field -> row.set(field.name(), body.get(field.name())));
    RowInput input =
        RowInput.read(table.resource, row, RowInput.Mode.CREATE, Map.of(), Identity.SYSTEM, at);
    if (at.faultCount() == 0 && input.values().get(table.login) == null) {
      at.at(table.login.name()).reject("required", "is required");
    }
    passwordRule.apply(body.path("password"), at.at("password"));
    String expected = "cannot be set here. Send only: " + String.join(", ", names);
    body.propertyStream()
        .filter(field -> !names.contains(field.getKey()))
        .forEach(field -> at.at(field.getKey()).reject("unknown_field", expected));
    at.finish();
    return input;
  }
}
