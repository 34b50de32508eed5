package dev.trestle.internal.feature.accounts;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.rows.model.ResourceSpec;
import dev.trestle.internal.rows.yaml.FieldYaml;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Rules;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** What {@code auth:} says. Names that it leaves out take the usual ones. */
public final class AuthSpec {
  public final List<Rule<?>> passwordRules = new ArrayList<>();
  final Map<String, DeclaredName> names = new HashMap<>();
  List<DeclaredName> registerFields = List.of();
  boolean register;
  boolean cookie;

  public void read(Yaml auth) {
    Map.of("table", "users", "login", "email", "password", "password_hash")
        .forEach((key, name) -> names.put(key, new DeclaredName(name, auth.origin())));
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
  public void declareIn(ApiSpec api) {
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
    accounts.accessToAll = Objects.requireNonNullElse(accounts.accessToAll, List.of());
    accounts.mark(ResourceSpec.Mark.GUARDED, guarded);
    accounts.mark(ResourceSpec.Mark.WRITE_ONLY, List.of(password));
    accounts.rules.add(
        new ResourceSpec.FieldRule(
            password,
            Rules.pattern("^\\$(argon2(id|i|d)|2[aby])\\$")
                .message("must be an Argon2 or bcrypt hash, never a password")));
  }

  DeclaredName name(String key) {
    return Objects.requireNonNull(names.get(key));
  }
}
