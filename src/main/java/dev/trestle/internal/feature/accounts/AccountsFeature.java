package dev.trestle.internal.feature.accounts;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.accounts.providers.Provider;
import dev.trestle.internal.feature.jobs.JobsFeature;
import dev.trestle.internal.feature.jobs.TaskSpec;
import dev.trestle.internal.feature.mail.MailSettings;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.server.Endpoint;
import dev.trestle.internal.server.Secrets;
import dev.trestle.service.Accounts;
import dev.trestle.validation.Rule;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tokens of every kind, and the accounts that {@code auth:} declares. */
public final class AccountsFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(AccountsFeature.class);

  private final AuthSpec spec = new AuthSpec();
  private final JobsFeature jobs;
  private final Map<String, Supplier<Provider>> providers = new LinkedHashMap<>();
  private ObjectNode info = Json.object();
  private @Nullable AccountMails mails;

  public AccountsFeature(JobsFeature jobs) {
    this.jobs = jobs;
  }

  @Override
  public List<Class<?>> commands() {
    return List.of(AccountCommand.class);
  }

  public void addPasswordRule(Rule<?> rule) {
    spec.passwordRules.add(rule);
  }

  @Override
  public Map<String, Consumer<Yaml>> yaml() {
    return Map.of("auth", spec::read);
  }

  @Override
  public List<SettingGroup> settings() {
    return List.of(AuthSettings.GROUP, spec.variables.group("auth"));
  }

  @Override
  public void declare(ApiSpec api, Config config) {
    spec.declareIn(api, config);
    info = api.info;
    spec.providers.forEach(
        (name, provider) -> providers.put(name, provider.prepare(spec.variables, config)));
    if (spec.mail) {
      jobs.add(
          TaskSpec.consumer(
              AccountMails.QUEUE, (order, job) -> Objects.requireNonNull(mails).run(order, job)));
    }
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
    AccountService service = new AccountService(app.api(), app.services());
    app.provide(Accounts.class, all -> service);
    app.provide(AccountService.class, all -> service);
    List<String> redirects =
        spec.redirects.stream().map(url -> spec.url(url, node.config())).toList();
    mails = spec.mail ? mails(app) : null;
    warnOfProduction(node);
    app.forEachApi(
        api -> {
          boolean outsideTokens =
              spec.supabase || node.config().get(AuthSettings.JWKS_URL).isPresent();
          List<ApiField> ofCaller =
              new CallerNames(spec, api.rows().model(), outsideTokens).check();
          AccountTable table =
              new AccountTable(spec, api.rows(), ofCaller, node.database(), app.services().clock());
          api.rows().changes().watch(table.resource, new AccountLifecycle(table, logins, node));
          Sessions sessions =
              new Sessions(
                  api.rows(),
                  new Credentials(spec, table, logins, node.database(), app.services()),
                  () -> tokens.get().orElseThrow());
          api.keep(Sessions.class, sessions);
          api.identifyCallers(() -> new Authenticator(node, spec, tokens.get(), table, logins));
          api.endpoints(() -> endpoints(sessions, redirects, node));
        });
  }

  private List<Endpoint> endpoints(Sessions sessions, List<String> redirects, Node node) {
    AuthEndpoints routes = new AuthEndpoints(node);
    Registration registration = new Registration(sessions.rows(), sessions.credentials());
    List<Endpoint> all = new ArrayList<>(new AuthRoutes(sessions, registration).endpoints(routes));
    if (spec.mail) {
      new MailRoutes(sessions).endpoints(routes).forEach(all::add);
      new LinkPages(title()).endpoints(routes, spec.verifies()).forEach(all::add);
    }
    if (!providers.isEmpty()) {
      new ProviderRoutes(sessions, registration, providers, redirects, node)
          .endpoints(routes)
          .forEach(all::add);
    }
    if (spec.keys) {
      new KeyRoutes(sessions.credentials()).endpoints(routes).forEach(all::add);
    }
    return all;
  }

  private AccountMails mails(Installation app) {
    Config config = app.node().config();
    Map<String, String> pages = new HashMap<>();
    spec.pages.forEach((key, url) -> pages.put(key, spec.url(url, config)));
    return new AccountMails(
        new MailTexts(config.get(AppSettings.BASE_DIR).resolve("db/mail")),
        pages,
        title(),
        app.api(),
        app.node());
  }

  private String title() {
    return info.path("title").asText();
  }

  private void warnOfProduction(Node node) {
    Config config = node.config();
    if (!node.role().listens() || !AppSettings.isProduction(config)) {
      return;
    }
    boolean linksHere =
        !providers.isEmpty() || (spec.mail && spec.pages.size() < (spec.verifies() ? 2 : 1));
    if (linksHere && !config.isSet(ServerSettings.URL)) {
      LOG.warn(
          "The links for accounts lead to {}, which users cannot reach. Set API_URL.",
          node.publicUrl());
    }
    if (spec.mail
        && !config.isSet(MailSettings.SMTP_URL)
        && !config.isSet(MailSettings.SES_REGION)) {
      LOG.warn(
          "The mails for accounts are written to files, and reach nobody. Set SMTP_URL or AWS_SES_REGION.");
    }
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
