package dev.trestle.internal.feature.accounts;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.text.ProjectFiles;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.accounts.keys.ApiKeys;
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
import dev.trestle.internal.feature.accounts.tokens.OneTimeTokens;
import dev.trestle.internal.feature.accounts.tokens.RefreshTokens;
import dev.trestle.internal.feature.accounts.tokens.Revocations;
import dev.trestle.internal.feature.jobs.JobsFeature;
import dev.trestle.internal.feature.jobs.TaskSpec;
import dev.trestle.internal.feature.mail.MailSettings;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.server.guard.RateLimit;
import dev.trestle.internal.server.guard.Secrets;
import dev.trestle.internal.server.reply.IssuedTokens;
import dev.trestle.service.Accounts;
import dev.trestle.service.Mailer;
import dev.trestle.service.StartupException;
import dev.trestle.validation.Rule;
import java.time.Clock;
import java.time.Duration;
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
  /** What the schema {@code trestle} holds for accounts. Its caches outlast a reload. */
  private record Stores(ApiKeys keys, OneTimeTokens oneTime, Revocations revocations) {
    static Stores of(Node node, Clock clock) {
      ApiKeys keys = new ApiKeys(node.database(), node.ownSchema(), clock);
      OneTimeTokens oneTime = new OneTimeTokens(node.database(), clock);
      return new Stores(keys, oneTime, new Revocations(node, clock, oneTime, keys::revokeAll));
    }
  }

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
    definition.needsOwnSchema |= spec.isOn();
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
        new Lazy<>(() -> outsideTokens(node, app.services().clock()));
    Lazy<AccessTokens> own = new Lazy<>(() -> ownTokens(node, app.services().clock()));
    Lazy<Stores> stores = new Lazy<>(() -> Stores.of(node, app.services().clock()));
    app.provide(Accounts.class, all -> all.service(AccountService.class));
    app.provide(
        AccountService.class,
        all -> {
          if (!spec(app.api().get().definition()).isOn()) {
            throw new StartupException(
                "There are no accounts. Declare auth in db/api.yaml, or app.accounts. With a sign-in of your own, send its header or cookie.");
          }
          return new AccountService(app.api(), all, all.service(IssuedTokens.class));
        });
    app.forEachApi(
        api -> {
          AuthSpec spec = spec(api.definition());
          api.review(new AuthReview(spec, node)::findings);
          if (spec.isOn()) {
            addAccounts(api, app, stores.get(), own);
          } else {
            new CallerNames(spec, api.rows().model(), true).check();
            api.identifyCallers(
                () ->
                    new Authenticator(
                        node,
                        api.definition(),
                        spec,
                        outside.get(),
                        null,
                        () -> stores.get().keys));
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
      ApiVersion api, Installation app, Stores stores, Supplier<AccessTokens> tokens) {
    Node node = app.node();
    Clock clock = app.services().clock();
    AuthSpec spec = spec(api.definition());

    MailTexts texts = spec.mail ? checkMail(api, app) : null;
    boolean outsideTokens =
        spec.supabase
            || api.definition().authentication != null
            || node.config().get(AuthSettings.JWKS_URL).isPresent();
    List<ApiField> ofCaller = new CallerNames(spec, api.rows().model(), outsideTokens).check();
    AccountTable table = new AccountTable(spec, api.rows(), ofCaller, node.database(), clock);
    Fingerprints fingerprints = new Fingerprints(table, stores.revocations, node.database(), clock);
    api.rows()
        .changes()
        .watch(
            table.resource,
            new AccountLifecycle(table, stores.revocations, fingerprints, node.ownSchema()));
    Optional<RateLimit> failures =
        node.config()
            .get(ServerSettings.AUTH_RATE_LIMIT)
            .map(rate -> new RateLimit("AUTH_RATE_LIMIT", rate));
    Credentials credentials =
        new Credentials(
            spec,
            table,
            stores.revocations,
            fingerprints,
            node.database(),
            failures,
            app.services());
    Duration lifetime = node.config().get(AuthSettings.REFRESH_TTL);
    RefreshTokens refresh = new RefreshTokens(node.database(), clock, lifetime, stores.revocations);
    Sessions sessions = new Sessions(api.rows(), credentials, tokens, refresh, node.config());

    Registration registration =
        new Registration(
            api.rows(),
            credentials,
            login -> AccountMails.Order.of(MailTexts.Kind.VERIFY, login).enqueue(app.services()));
    api.keep(Sessions.class, sessions);
    api.keep(Registration.class, registration);
    api.identifyCallers(
        () ->
            new Authenticator(
                node,
                api.definition(),
                spec,
                Optional.of(tokens.get()),
                credentials,
                stores::keys));
    addRoutes(api, app, stores, sessions, registration);
    if (texts != null) {
      addMails(api, app, texts, table, stores.oneTime);
    }
  }

  private static void addRoutes(
      ApiVersion api,
      Installation app,
      Stores stores,
      Sessions sessions,
      Registration registration) {
    Node node = app.node();
    Credentials credentials = sessions.credentials();
    AuthSpec spec = credentials.spec();
    List<String> redirects = spec.redirects.stream().map(spec::url).toList();
    AuthEndpoints routes = new AuthEndpoints(node);
    if (spec.routes) {
      api.endpoints(() -> new AuthRoutes(sessions, registration).endpoints(routes));
    }
    if (spec.mail) {
      api.endpoints(
          () -> new MailRoutes(api.rows(), credentials, stores.oneTime).endpoints(routes));
    }
    if (!spec.prepared.isEmpty()) {
      api.endpoints(
          () ->
              new ProviderRoutes(
                      sessions, registration, stores.oneTime, spec.prepared, redirects, node)
                  .endpoints(routes));
    }
    if (spec.keys) {
      api.endpoints(() -> new KeyRoutes(credentials, stores.keys).endpoints(routes));
    }
  }

  /** Stops the start if no mail could be sent, or if the project's own texts have faults. */
  private static MailTexts checkMail(ApiVersion api, Installation app) {
    Node node = app.node();
    if (node.role().listens()
        && !node.role().readOnly()
        && MailSettings.lacksServer(node.config())) {
      // A module may provide its own.
      app.services().service(Mailer.class);
    }
    return new MailTexts(ProjectFiles.find(api.definition().baseDir, "db/mail"));
  }

  private static void addMails(
      ApiVersion api, Installation app, MailTexts texts, AccountTable table, OneTimeTokens tokens) {
    Node node = app.node();
    AuthSpec spec = spec(api.definition());

    String title = api.definition().api.info.path("title").asText();
    Map<String, String> pages = new HashMap<>();
    spec.pages.forEach((key, url) -> pages.put(key, spec.url(url)));

    api.keep(AccountMails.class, new AccountMails(texts, pages, title, table, tokens, node));
    api.endpoints(
        () ->
            new LinkPages(title, table.login.name())
                .endpoints(new AuthEndpoints(node), spec.verifies()));
  }

  private static AccessTokens ownTokens(Node node, Clock clock) {
    Secret secret =
        new Secrets(node.config(), node.dataDir())
            .require(AuthSettings.JWT_SECRET, "it signs the accounts' tokens");
    return new AccessTokens(node.config(), Optional.of(secret), clock);
  }

  /** For a project without accounts. Empty where nothing verifies any. */
  private static Optional<AccessTokens> outsideTokens(Node node, Clock clock) {
    Config config = node.config();
    return config.get(AuthSettings.JWT_SECRET).isPresent()
        ? Optional.of(ownTokens(node, clock))
        : config
            .get(AuthSettings.JWKS_URL)
            .map(url -> new AccessTokens(config, Optional.empty(), clock));
  }
}
