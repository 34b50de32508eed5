package dev.trestle.internal.feature.accounts;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.accounts.keys.KeyRoutes;
import dev.trestle.internal.feature.accounts.mail.AccountMails;
import dev.trestle.internal.feature.accounts.mail.LinkPages;
import dev.trestle.internal.feature.accounts.mail.MailRoutes;
import dev.trestle.internal.feature.accounts.mail.MailTexts;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.feature.accounts.model.AuthSettings;
import dev.trestle.internal.feature.accounts.model.AuthSpec;
import dev.trestle.internal.feature.accounts.model.CallerNames;
import dev.trestle.internal.feature.accounts.passwords.Credentials;
import dev.trestle.internal.feature.accounts.passwords.Registration;
import dev.trestle.internal.feature.accounts.providers.ProviderRoutes;
import dev.trestle.internal.feature.accounts.sessions.AuthEndpoints;
import dev.trestle.internal.feature.accounts.sessions.AuthRoutes;
import dev.trestle.internal.feature.accounts.sessions.Sessions;
import dev.trestle.internal.feature.accounts.tokens.AccessTokens;
import dev.trestle.internal.feature.accounts.tokens.Fingerprints;
import dev.trestle.internal.feature.accounts.tokens.Revocations;
import dev.trestle.internal.feature.jobs.JobsFeature;
import dev.trestle.internal.feature.jobs.TaskSpec;
import dev.trestle.internal.feature.mail.MailSettings;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.server.Endpoint;
import dev.trestle.internal.server.Secrets;
import dev.trestle.service.Accounts;
import dev.trestle.service.Mailer;
import dev.trestle.service.StartupException;
import dev.trestle.validation.Rule;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Tokens of every kind, and the accounts that {@code auth:} declares. */
public final class AccountsFeature implements Feature {
  private final JobsFeature jobs;
  private final List<Rule<?>> passwordRules = new ArrayList<>();
  private @Nullable Supplier<ApiVersion> current;

  public AccountsFeature(JobsFeature jobs) {
    this.jobs = jobs;
  }

  @Override
  public List<Class<?>> commands() {
    return List.of(AccountCommand.class);
  }

  public void addPasswordRule(Rule<?> rule) {
    passwordRules.add(rule);
  }

  @Override
  public Map<String, Consumer<Yaml>> yaml(Definition definition) {
    return Map.of("auth", spec(definition)::read);
  }

  @Override
  public List<SettingGroup> settings() {
    return List.of(AuthSettings.GROUP);
  }

  @Override
  public void declare(Definition definition, Config config) {
    AuthSpec spec = spec(definition);
    spec.passwordRules.addAll(0, passwordRules);
    spec.declareIn(definition.api, config);
    spec.providers.forEach(
        (name, provider) -> spec.prepared.put(name, provider.prepare(spec.variables)));
    if (spec.mail) {
      jobs.add(
          definition,
          TaskSpec.consumer(
              AccountMails.QUEUE,
              (order, job) ->
                  Objects.requireNonNull(current).get().part(AccountMails.class).run(order, job)));
    }
  }

  @Override
  public void install(Installation app) {
    Node node = app.node();
    current = app.api();
    Lazy<Optional<AccessTokens>> outside =
        new Lazy<>(() -> tokens(false, node, app.services().clock()));
    Lazy<Optional<AccessTokens>> own = new Lazy<>(() -> tokens(true, node, app.services().clock()));
    Lazy<Revocations> logins =
        new Lazy<>(() -> new Revocations(node.database(), node.ownSchema(), app.services()));
    app.provide(Accounts.class, all -> all.service(AccountService.class));
    app.provide(
        AccountService.class,
        all -> {
          if (!spec(app.api().get().definition()).isOn()) {
            throw new StartupException("There are no accounts. Declare auth in db/api.yaml.");
          }
          return new AccountService(app.api(), all);
        });
    app.forEachApi(
        api -> {
          AuthSpec spec = spec(api.definition());
          AuthReview review = new AuthReview(spec, node);
          api.review(review::warnings);
          api.review(review::findings);
          if (spec.isOn()) {
            addAccounts(api, app, logins.get(), own);
          } else {
            new CallerNames(spec, api.rows().model(), true).check();
            api.identifyCallers(() -> new Authenticator(node, spec, outside.get(), null));
          }
        });
    app.versions()
        .whenCurrent(
            api -> {
              if (spec(api.definition()).isOn() && node.role().listens()) {
                node.ownSchema()
                    .whenUsable(api.part(Sessions.class).credentials().fingerprints()::fillPending);
              }
            });
  }

  private static AuthSpec spec(Definition definition) {
    return definition.part(AuthSpec.class, () -> new AuthSpec(definition.variables));
  }

  private static void addAccounts(
      ApiVersion api,
      Installation app,
      Revocations logins,
      Supplier<Optional<AccessTokens>> tokens) {
    Node node = app.node();
    AuthSpec spec = spec(api.definition());
    String title = api.definition().api.info.path("title").asText();
    List<String> redirects = spec.redirects.stream().map(spec::url).toList();
    if (spec.mail) {
      if (node.role().listens()
          && !node.role().readOnly()
          && MailSettings.lacksServer(node.config())) {
        // Stops the start, unless a module provides its own.
        app.services().service(Mailer.class);
      }
      Map<String, String> pages = new HashMap<>();
      spec.pages.forEach((key, url) -> pages.put(key, spec.url(url)));
      MailTexts texts = new MailTexts(api.definition().baseDir.resolve("db/mail"));
      api.keep(AccountMails.class, new AccountMails(texts, pages, title, app.api(), node));
    }
    boolean outsideTokens = spec.supabase || node.config().get(AuthSettings.JWKS_URL).isPresent();
    List<ApiField> ofCaller = new CallerNames(spec, api.rows().model(), outsideTokens).check();
    AccountTable table =
        new AccountTable(spec, api.rows(), ofCaller, node.database(), app.services().clock());
    Fingerprints fingerprints =
        new Fingerprints(table, logins, node.database(), app.services().clock());
    api.rows()
        .changes()
        .watch(table.resource, new AccountLifecycle(table, logins, fingerprints, node));
    Sessions sessions =
        new Sessions(
            api.rows(),
            new Credentials(spec, table, logins, fingerprints, node.database(), app.services()),
            () -> tokens.get().orElseThrow());
    api.keep(Sessions.class, sessions);
    api.identifyCallers(() -> new Authenticator(node, spec, tokens.get(), sessions.credentials()));
    api.endpoints(() -> endpoints(spec, sessions, redirects, title, node));
  }

  private static List<Endpoint> endpoints(
      AuthSpec spec, Sessions sessions, List<String> redirects, String title, Node node) {
    AuthEndpoints routes = new AuthEndpoints(node);
    Registration registration = new Registration(sessions.rows(), sessions.credentials());
    List<Endpoint> all = new ArrayList<>(new AuthRoutes(sessions, registration).endpoints(routes));
    if (spec.mail) {
      new MailRoutes(sessions).endpoints(routes).forEach(all::add);
      new LinkPages(title, sessions.credentials().table().login.name())
          .endpoints(routes, spec.verifies())
          .forEach(all::add);
    }
    if (!spec.prepared.isEmpty()) {
      new ProviderRoutes(sessions, registration, spec.prepared, redirects, node)
          .endpoints(routes)
          .forEach(all::add);
    }
    if (spec.keys) {
      new KeyRoutes(sessions.credentials()).endpoints(routes).forEach(all::add);
    }
    return all;
  }

  /** Empty where nothing signs or verifies any. */
  private static Optional<AccessTokens> tokens(boolean accounts, Node node, Clock clock) {
    Config config = node.config();
    if (accounts || config.get(AuthSettings.JWT_SECRET).isPresent()) {
      Secret secret =
          new Secrets(config, node.dataDir())
              .require(AuthSettings.JWT_SECRET, "it signs the accounts' tokens");
      return Optional.of(new AccessTokens(config, Optional.of(secret), clock));
    }
    return config
        .get(AuthSettings.JWKS_URL)
        .map(url -> new AccessTokens(config, Optional.empty(), clock));
  }
}
