package dev.trestle.internal.feature.accounts.passwords;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.http.Call;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.feature.accounts.model.PasswordHashes;
import dev.trestle.internal.feature.accounts.model.SupabaseUsers;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.server.reply.ProblemReplies;
import dev.trestle.service.Services;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validation;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes an account through the same rules and hooks as any other row of its table. */
public final class Registration {
  private final RowStore store;
  private final AccountTable table;
  private final Credentials credentials;
  private final Consumer<String> askToVerify;
  private final Rule<String> passwordRule;
  private final List<ApiField> fields;

  /** {@code askToVerify} mails a link to the login that it is given. */
  public Registration(RowStore store, Credentials credentials, Consumer<String> askToVerify) {
    this.askToVerify = askToVerify;
    this.store = store;
    this.credentials = credentials;
    table = credentials.table();
    passwordRule = Rule.all(List.of(Rules.required(), credentials.rule()));
    fields =
        Stream.concat(
                Stream.of(table.login),
                credentials.spec().registerFields.stream().map(table::column))
            .distinct()
            .toList();
  }

  public List<ApiField> fields() {
    return fields;
  }

  public Rule<String> passwordRule() {
    return passwordRule;
  }

  public Account register(Call call) {
    return create(
        read(call), PasswordHashes.hash(call.body().path("password").asText()), false, call);
  }

  /** For a program, which may set any field. With no password, the account has none that works. */
  public Account register(
      String login,
      @Nullable String password,
      ObjectNode others,
      boolean verified,
      Services context) {
    Validation at = Validation.start(context).at("body");
    RowInput input =
        RowInput.read(
            table.resource,
            others.deepCopy().put(table.login.name(), login),
            RowInput.Mode.CREATE,
            Map.of(),
            Identity.SYSTEM,
            at);
    if (password != null) {
      passwordRule.apply(TextNode.valueOf(password), at.at("password"));
    }
    at.finish();
    return create(
        input,
        password == null ? PasswordHashes.unusable() : PasswordHashes.hash(password),
        verified,
        context);
  }

  /**
   * Those of {@code registerFields} that are known of a person by their columns' names. A name that
   * is required is made of the login.
   */
  public ObjectNode fieldsFrom(JsonNode known, String login) {
    ObjectNode row = Json.object();
    for (ApiField field : fields) {
      JsonNode value = known.path(field.column().name());
      if (field.column().name().equals(SupabaseUsers.OWN_DATA)) {
        row.set(field.name(), SupabaseUsers.ownDataOf(known));
      } else if (value.isValueNode() && !value.isNull()) {
        row.set(field.name(), value);
      } else if (field.input() == ApiField.Input.REQUIRED
          && field.column().name().matches("((full|display)_?)?[nN]ame")) {
        row.put(
            field.name(),
            known.path("name").isTextual()
                ? known.path("name").asText()
                : login.replaceFirst("@[^@]*$", ""));
      }
    }
    return row;
  }

  private Account create(RowInput input, String hash, boolean verified, Services context) {
    input.values().put(table.password, hash);
    // Whatever the column's default says.
    table
        .verified
        .filter(field -> credentials.spec().verifies() && !input.values().containsKey(field))
        .ifPresent(field -> input.values().put(field, field.type().is("bool") ? "f" : null));
    return credentials.database().atomically(() -> insert(input, verified, context));
  }

  private Account insert(RowInput input, boolean verified, Services context) {
    String login = Objects.requireNonNull(input.values().get(table.login));
    table.lockLogin(login);
    if (table.byLogin(login).isPresent()) {
      throw table.loginTaken();
    }
    StoredRow row =
        ProblemReplies.translating(
            () ->
                store
                    .as(Identity.SYSTEM, context)
                    .write(table.resource, Operation.CREATE)
                    .create(input));
    String id = row.key().orElseThrow().parts().get(0);
    Account account = table.byId(id).orElseThrow();
    if (verified) {
      credentials.markVerified(account);
      return table.byId(id).orElseThrow();
    }
    if (credentials.spec().verifies() && !account.verified()) {
      askToVerify.accept(account.login());
    }
    return account;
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
    // The table's own rules do not ask for a column that they guard.
    boolean unasked =
        table.resource.accounts().isGuarded(table.login) && !body.has(table.login.name());
    if (unasked || (at.faultCount() == 0 && input.values().get(table.login) == null)) {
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
