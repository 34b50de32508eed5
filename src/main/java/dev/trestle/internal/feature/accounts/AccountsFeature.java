package dev.trestle.internal.feature.accounts;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.server.Secrets;
import dev.trestle.service.Accounts;
import dev.trestle.validation.Rule;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** Tokens of every kind, and the accounts that {@code auth:} declares. */
public final class AccountsFeature implements Feature {
  private final AuthSpec spec = new AuthSpec();

  public void addPasswordRule(Rule<?> rule) {
    spec.passwordRules.add(rule);
  }

  @Override
  public Map<String, Consumer<Yaml>> yaml() {
    return Map.of("auth", spec::read);
  }

  @Override
  public List<SettingGroup> settings() {
    return List.of(AuthSettings.GROUP);
  }

  @Override
  public void declare(ApiSpec api, Config config) {
    spec.declareIn(api, config);
  }

  @Override
  public void install(Installation app) {
    Node node = app.node();
    Lazy<Optional<Tokens>> tokens = new Lazy<>(() -> tokens(node, app.services().clock()));
    if (!spec.isOn()) {
      app.forEachApi(
          api -> {
            new CallerNames(spec, api.rows().model(), true).check();
            api.identifyCallers(() -> new Authenticator(node, spec, tokens.get(), null, null));
          });
      return;
    }
    Logins logins = new Logins(node.database(), node.ownSchema(), app.services());
    app.provide(
        Accounts.class,
        all -> (id, password) -> app.api().get().part(Credentials.class).setPassword(id, password));
    app.forEachApi(
        api -> {
          boolean outsideTokens =
              spec.supabase || node.config().get(AuthSettings.JWKS_URL).isPresent();
          List<ApiField> ofCaller =
              new CallerNames(spec, api.rows().model(), outsideTokens).check();
          AccountTable table =
              new AccountTable(spec, api.rows(), ofCaller, node.database(), app.services().clock());
          api.rows().changes().watch(table.resource, new AccountLifecycle(table, logins, node));
          Credentials credentials = new Credentials(spec, table, app.services());
          api.keep(Credentials.class, credentials);
          api.identifyCallers(() -> new Authenticator(node, spec, tokens.get(), table, logins));
          api.endpoints(
              () ->
                  new AuthRoutes(node, api.rows(), credentials, tokens.get().orElseThrow(), logins)
                      .endpoints());
        });
  }

  /** Empty where nothing signs or verifies any. */
  private Optional<Tokens> tokens(Node node, Clock clock) {
    Config config = node.config();
    if (spec.isOn() || config.get(AuthSettings.JWT_SECRET).isPresent()) {
      Secret secret =
          new Secrets(config, node.dataDir())
              .require(AuthSettings.JWT_SECRET, "it signs the accounts' tokens");
      return Optional.of(new Tokens(config, Optional.of(secret), clock));
    }
    return config
        .get(AuthSettings.JWKS_URL)
        .map(url -> new Tokens(config, Optional.empty(), clock));
  }
}
