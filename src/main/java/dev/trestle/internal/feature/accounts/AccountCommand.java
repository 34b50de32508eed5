package dev.trestle.internal.feature.accounts;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.server.BackgroundCall;
import dev.trestle.service.StartupException;
import dev.trestle.validation.ValidationException;
import java.io.BufferedReader;
import java.io.Console;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** Makes an account with no server running, such as the first admin. */
@Command(name = "account", description = "Manages accounts.")
@SuppressWarnings("NullAway.Init")
public final class AccountCommand {
  @ParentCommand private CommandHost host;

  @Command(
      description =
          "Makes an account, and prints its key. The password is read from the terminal, or from standard input.")
  void create(
      @Parameters(paramLabel = "LOGIN") String login,
      @Option(names = "--role", description = "Its role, such as admin.") @Nullable String role,
      @Option(names = "--field", paramLabel = "NAME=VALUE", description = "A further column.")
          @Nullable Map<String, String> fields)
      throws IOException {
    String password = password();
    try (CommandHost.Started app = host.start(NodeRole.NONE)) {
      if (app.rows().model().resources().values().stream()
          .noneMatch(table -> table.accounts().isAccountTable())) {
        throw new StartupException("This project has no accounts. Declare auth in db/api.yaml.");
      }
      AccountService accounts = app.service(AccountService.class);
      AccountTable table = accounts.sessions().credentials().table();
      ObjectNode row = accounts.registration().fieldsFrom(Json.object(), login);
      Objects.requireNonNullElse(fields, Map.<String, String>of())
          .forEach(
              (name, value) -> {
                ApiField field =
                    Optional.ofNullable(table.resource.field(name))
                        .orElseGet(() -> table.column(new DeclaredName(name, "--field")));
                row.set(field.name(), field.codec().literal(value));
              });
      if (role != null) {
        ApiField column =
            table.role.orElseThrow(
                () ->
                    new StartupException(
                        "Accounts have no roles. Name their column as auth.role in db/api.yaml."));
        row.set(column.name(), asValue(role, column));
      }
      CommandHost.print(
          accounts
              .registration()
              .register(login, password, row, true, new BackgroundCall(app))
              .id());
    } catch (ValidationException e) {
      throw new StartupException(
          "No account was made: "
              + e.violations().stream()
                  .map(
                      fault ->
                          fault.field().replaceFirst("^body\\.", "")
                              + " "
                              + fault.message()
                              + (fault.code().equals("required") ? " (give it with --field)" : ""))
                  .collect(Collectors.joining("; "))
              + ".",
          e);
    }
  }

  private static JsonNode asValue(String role, ApiField column) {
    if (column.type().is("bool") && !role.equals("admin")) {
      throw new StartupException(column + " is a boolean, so the only role is admin.");
    }
    return column.type().is("bool")
        ? Json.NODES.booleanNode(true)
        : column.type().element() == null
            ? column.codec().literal(role)
            : Json.tree(role.split(","));
  }

  @SuppressWarnings("SystemConsoleNull")
  private static String password() throws IOException {
    Console console = System.console();
    if (console == null) {
      String line =
          new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8)).readLine();
      return Objects.requireNonNullElse(line, "").replaceFirst("^\uFEFF", "");
    }
    char[] first = console.readPassword("Password: ");
    char[] again = first == null ? null : console.readPassword("Once more: ");
    if (!Arrays.equals(first, again)) {
      throw new StartupException("The two passwords differ. No account was made.");
    }
    return first == null ? "" : new String(first);
  }
}
