package dev.trestle.internal.feature.accounts.sessions;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.apidocs.BodySchemas;
import dev.trestle.internal.apidocs.RowSchemas;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.feature.accounts.passwords.Registration;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.Examples;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.validation.Validator;
import java.util.List;

/** Describes the routes under {@code /auth}. */
public record AuthDocs(AccountTable table, Registration registration) {
  public static final String PASSWORD = "correct horse battery 9";

  OperationBuilder register(Components components, boolean mustVerify) {
    BodySchemas body =
        new BodySchemas(
            table.resource,
            table.resource.fields().stream()
                .filter(registration.fields()::contains)
                .filter(
                    field ->
                        field.isKnownTo(Audience.ADMIN)
                            && field.input() != ApiField.Input.READ_ONLY)
                .toList());
    ObjectNode schema = body.schema(true).put("title", "Registration");
    registration
        .passwordRule()
        .describe(schema.withObjectProperty("properties").putObject("password"));
    schema.withArrayProperty("required").add("password");
    ObjectNode example = body.example(true);
    return operation(components, "register", "Create an account")
        .body(schema, example == null ? null : example.put("password", PASSWORD))
        .response(
            201,
            mustVerify
                ? "The account. It can sign in once its address is verified."
                : "The account, signed in.",
            mustVerify ? JsonSchemas.objectOf("user", account(components)) : session(components))
        .problem(409, "The login is taken.");
  }

  OperationBuilder login(Components components) {
    String name = table.login.name();
    ObjectNode schema =
        JsonSchemas.objectOf(name, JsonSchemas.type("string")).put("title", "Login");
    schema.withObjectProperty("properties").set("password", JsonSchemas.type("string"));
    schema.withArrayProperty("required").add("password");
    return operation(components, "login", "Sign in")
        .body(
            schema,
            Json.object()
                .put("password", PASSWORD)
                .set(name, Examples.of(RowSchemas.value(table.login, true), name)))
        .response(200, "The tokens.", session(components))
        .problem(401, "The login or the password is wrong.")
        .problem(429, "Too many logins have failed.");
  }

  OperationBuilder refresh(Components components, Validator<?> body) {
    return operation(components, "refresh", "Exchange a refresh token for new tokens")
        .body(JsonSchemas.described(body.asRule()::describe), refreshExample())
        .response(200, "The tokens.", session(components))
        .problem(401, "The token is unknown, used or expired.");
  }

  OperationBuilder logout(Components components, Validator<?> body) {
    return operation(components, "logout", "End a sign-in, with its refresh and access tokens")
        .body(JsonSchemas.described(body.asRule()::describe), refreshExample())
        .response(204, "It has ended.");
  }

  OperationBuilder password(Components components, Validator<?> body) {
    return operation(
            components, "changePassword", "Change the password, and end all other sessions")
        .body(
            JsonSchemas.described(body.asRule()::describe),
            Json.object().put("currentPassword", PASSWORD).put("newPassword", PASSWORD + "0"))
        .response(200, "New tokens.", session(components));
  }

  OperationBuilder setPassword(Components components, Validator<?> body) {
    return new OperationBuilder(
            components,
            "setPassword",
            "Set an account's password, and end its sessions and keys",
            List.of("admin"))
        .parameter("path", "id", "The account's key.", table.resource.key().get(0).codec().schema())
        .body(
            JsonSchemas.described(body.asRule()::describe),
            Json.object().put("newPassword", PASSWORD))
        .response(204, "It is set.")
        .problem(404, "There is no such account.");
  }

  /** A body of texts that are all required, by their examples. */
  public static OperationBuilder withTexts(OperationBuilder operation, ObjectNode example) {
    ObjectNode schema = JsonSchemas.type("object");
    example
        .fieldNames()
        .forEachRemaining(
            name -> {
              schema.withObjectProperty("properties").set(name, JsonSchemas.type("string"));
              schema.withArrayProperty("required").add(name);
            });
    return operation.body(schema, example);
  }

  OperationBuilder me(Components components) {
    return operation(components, "me", "Get the caller's account")
        .response(200, "The account.", account(components));
  }

  public ObjectNode session(Components components) {
    ObjectNode schema = JsonSchemas.objectOf("user", account(components)).put("title", "Session");
    schema
        .withObjectProperty("properties")
        .<ObjectNode>set("accessToken", JsonSchemas.type("string"))
        .<ObjectNode>set("refreshToken", JsonSchemas.type("string"))
        .set(
            "expiresIn",
            JsonSchemas.type("integer")
                .put("description", "Seconds until the access token expires."));
    schema.withArrayProperty("required").add("accessToken").add("refreshToken").add("expiresIn");
    return schema;
  }

  /**
   * The row is shown to its owner, and a caller who has not signed in must not learn its fields.
   */
  private ObjectNode account(Components components) {
    return components.audience().isSignedIn()
        ? new RowSchemas(table.resource).row(components)
        : JsonSchemas.type("object").put("description", "The account.");
  }

  public static OperationBuilder operation(Components components, String id, String summary) {
    return new OperationBuilder(components, id, summary, List.of("auth"));
  }

  /** In the braces of a variable, which Postman fills in. */
  private static ObjectNode refreshExample() {
    return Json.object().put("refreshToken", "{{refreshToken}}");
  }
}
