package dev.trestle.internal.feature.accounts;

import dev.trestle.config.Config;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.yaml.Yaml;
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
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** What {@code auth:} says. Names that it leaves out take the usual ones. */
public final class AuthSpec {
  public final List<Rule<?>> passwordRules = new ArrayList<>();
  final Map<String, DeclaredName> names = new HashMap<>();
  List<DeclaredName> registerFields = List.of();
  boolean register;
  boolean cookie;
  boolean supabase;
  private final Set<String> given = new HashSet<>();

  public void read(Yaml auth) {
    Map.of("table", "users", "login", "email", "password", "password_hash")
        .forEach((key, name) -> names.put(key, new DeclaredName(name, auth.origin())));
    auth.forEach((key, value) -> given.add(key.name()));
    Map<String, Consumer<Yaml>> readers = new HashMap<>();
    Stream.of("table", "login", "password", "role", "active")
        .forEach(key -> readers.put(key, value -> names.put(key, value.mention())));
    readers.put("register", value -> register = value.flag());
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
    auth.read(readers);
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
        Stream.of("password", "role", "active").map(names::get).filter(Objects::nonNull).toList();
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
