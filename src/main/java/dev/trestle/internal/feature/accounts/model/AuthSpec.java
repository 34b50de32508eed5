package dev.trestle.internal.feature.accounts.model;

import dev.trestle.config.Config;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.SecretVariables;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.accounts.providers.clients.Provider;
import dev.trestle.internal.feature.accounts.providers.clients.ProviderSpec;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.rows.model.ResourceSpec;
import dev.trestle.internal.rows.model.RowSecurity;
import dev.trestle.internal.rows.yaml.FieldYaml;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Rules;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** What {@code auth:} says. Names that it leaves out take the usual ones. */
public final class AuthSpec {
  public final List<Rule<?>> passwordRules = new ArrayList<>();
  final Map<String, DeclaredName> names = new HashMap<>();
  public List<DeclaredName> registerFields = List.of();
  public boolean register;
  public boolean cookie;

  /** Whether the routes for passwords and sessions are published. */
  public boolean routes = true;

  public boolean supabase;
  public boolean keys;
  public boolean mail;
  public boolean requireVerified;
  public final SecretVariables variables;

  /** The pages that mails link to, by {@code resetUrl} and {@code verifyUrl}. */
  public final Map<String, DeclaredName> pages = new HashMap<>();

  public final Map<String, ProviderSpec> providers = new LinkedHashMap<>();
  public List<DeclaredName> redirects = List.of();
  public final Map<String, Supplier<Provider>> prepared = new LinkedHashMap<>();
  private final Set<String> given = new HashSet<>();

  public AuthSpec(SecretVariables variables) {
    this.variables = variables;
  }

  public void read(Yaml auth) {
    Map.of("table", "users", "login", "email", "password", "password_hash")
        .forEach((key, name) -> names.putIfAbsent(key, new DeclaredName(name, auth.origin())));
    auth.forEach((key, value) -> given.add(key.name()));
    Map<String, Consumer<Yaml>> readers = new HashMap<>();
    Stream.of("table", "login", "password", "role", "active")
        .forEach(key -> readers.put(key, value -> names.put(key, value.mention())));
    readers.put("register", value -> register = value.flag());
    readers.put("routes", value -> routes = value.flag());
    readers.put("cookie", value -> cookie = value.flag());
    readers.put("registerFields", value -> registerFields = value.mentions());
    readers.put(
        "passwordRules",
        value ->
            passwordRules.add(
                new FieldYaml(
                        () -> {
                          throw value.fault("cannot generate a password.");
                        })
                    .read(value)));
    readers.put("keys", value -> keys = value.flag());
    readers.put("mail", this::readMail);
    readers.put("redirects", value -> redirects = value.mentions());
    readers.put(
        "providers",
        all ->
            all.forEach(
                (name, provider) ->
                    providers.put(name.name(), ProviderSpec.read(name, provider, variables))));
    auth.read(readers);
    Stream.concat(redirects.stream(), pages.values().stream())
        .forEach(url -> variables.declare(url.name()));
    if (!providers.isEmpty() && redirects.isEmpty()) {
      throw auth.fault(
          "needs redirects beside providers: the pages to which a sign-in may come back.");
    }
  }

  private void readMail(Yaml value) {
    mail = value.isMap() || value.flag();
    if (value.isMap()) {
      value.read(
          Map.of(
              "verified", column -> names.put("verified", column.mention()),
              "requireVerified", flag -> requireVerified = flag.flag(),
              "resetUrl", url -> pages.put("resetUrl", url.mention()),
              "verifyUrl", url -> pages.put("verifyUrl", url.mention())));
    }
    if (!verifies() && (requireVerified || pages.containsKey("verifyUrl"))) {
      throw value.fault(
          "needs verified, the column that says whether an address has been confirmed.");
    }
  }

  /** The platform's table has one, whether or not links for it are mailed. */
  Optional<DeclaredName> verifiedColumn() {
    return supabase && !verifies()
        ? Optional.of(new DeclaredName(SupabaseUsers.CONFIRMED, name("table").origin()))
        : Optional.ofNullable(names.get("verified"));
  }

  public boolean verifies() {
    return names.containsKey("verified");
  }

  /** An absolute URL with no fragment, with its variables filled in. */
  public String url(DeclaredName url) {
    String text = variables.expand(url.name());
    if (!text.matches("(?i)[a-z][a-z0-9+.-]*:/[!-~&&[^#]]+")) {
      throw url.fault(
          Names.shown(url.name())
              + " must be a whole URL with no #, such as https://app.example/signed-in.");
    }
    return text;
  }

  public boolean isOn() {
    return !names.isEmpty();
  }

  /** Guards the account table, whatever else is declared about it. */
  public void declareIn(ApiSpec api, Config config) {
    if (api.rowSecurity != null && api.isSupabase()) {
      useSupabase(api, api.rowSecurity.user().origin(), config);
    }
    if (!isOn()) {
      return;
    }
    ResourceSpec accounts = api.resource(name("table"));
    DeclaredName password = name("password");
    List<DeclaredName> guarded =
        Stream.of("password", "role", "active", "verified")
            .map(names::get)
            .filter(Objects::nonNull)
            .toList();
    if (accounts.excluded) {
      throw name("table")
          .fault("the account table cannot be left out. Close its routes with access: none");
    }
    for (DeclaredName field : registerFields) {
      if (guarded.stream().anyMatch(one -> one.name().equals(field.name()))) {
        throw field.fault(
            "nobody may choose their own " + field.name() + ". Take it out of registerFields.");
      }
    }
    accounts.accounts = true;

    accounts.mark(ResourceSpec.Mark.GUARDED, guarded);
    // A mail or a provider finds an account by its login.
    boolean trustsLogin = mail || !providers.isEmpty();
    accounts.mark(ResourceSpec.Mark.GUARDED, trustsLogin ? List.of(name("login")) : List.of());
    accounts.mark(ResourceSpec.Mark.LOGIN, List.of(name("login")));
    accounts.mark(ResourceSpec.Mark.PASSWORD, List.of(password));
    accounts.mark(ResourceSpec.Mark.VERIFIED, verifiedColumn().stream().toList());
    if (mail) {
      accounts.rules.add(new ResourceSpec.FieldRule(name("login"), Rules.email()));
    }
    accounts.mark(ResourceSpec.Mark.WRITE_ONLY, List.of(password));
    accounts.rules.add(
        new ResourceSpec.FieldRule(
            password,
            Rules.pattern("^\\$(argon2(id|i|d)|2[aby])\\$")
                .message("must be an Argon2 or bcrypt hash, never a password")));
  }

  private void useSupabase(ApiSpec api, String origin, Config config) {
    supabase = true;
    Map.of(
            "table",
            RowSecurity.SUPABASE_USERS.toString(),
            "login",
            "email",
            "password",
            "encrypted_password")
        .forEach(
            (key, name) -> {
              if (given.contains(key) && !name(key).name().equals(name)) {
                throw name(key)
                    .fault(
                        "under rowSecurity: supabase, the accounts' "
                            + key
                            + " is "
                            + name
                            + ". Remove this line.");
              }
              names.put(key, new DeclaredName(name, origin));
            });
    register = given.contains("register") ? register : !AppSettings.isProduction(config);
    if (!given.contains("registerFields")) {
      registerFields = List.of(new DeclaredName(SupabaseUsers.OWN_DATA, origin));
    }
    SupabaseUsers.declare(api.resource(name("table")), origin);
  }

  ApiResource resourceIn(ApiModel model) {
    return Objects.requireNonNull(model.resources().get(name("table").name()));
  }

  DeclaredName name(String key) {
    return Objects.requireNonNull(names.get(key));
  }
}
