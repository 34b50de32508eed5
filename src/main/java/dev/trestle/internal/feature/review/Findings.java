package dev.trestle.internal.feature.review;

import dev.trestle.config.Config;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.feature.Review;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.live.LiveResources;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.server.guard.OpenMode;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.StartupException;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Gathers the findings of every review, and takes out those that the project accepts. */
final class Findings implements Review {
  private final ApiVersion api;
  private final ApiSpec spec;
  private final RowStore rows;
  private final Config config;
  private final Database database;
  private final Lazy<List<Finding>> found = new Lazy<>(this::find);

  Findings(ApiVersion api, Config config, Database database) {
    this.database = database;
    this.api = api;
    this.config = config;
    spec = api.definition().api;
    rows = api.rows();
  }

  @Override
  public List<Finding> warnings() {
    return unaccepted(found.get().stream());
  }

  @Override
  public void requireSafe() {
    List<String> unsafe =
        warnings().stream()
            .filter(finding -> finding.kind().stopsTheStart())
            .flatMap(Finding::apart)
            .map(
                finding ->
                    "%1$s: %2$s If that is meant, write check: {accept: [\"%1$s\"]} in db/api.yaml, or app.accept(\"%1$s\") in Java."
                        .formatted(finding.id(), finding))
            .toList();
    if (!unsafe.isEmpty()) {
      throw new StartupException(String.join("\n", unsafe));
    }
  }

  private Set<TableName> largeTables() {
    return Set.copyOf(
        database
            .sql()
            .resultQuery(
                "select nspname, relname from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = relnamespace where reltuples >= 100000")
            .fetch(row -> new TableName(row.get(0, String.class), row.get(1, String.class))));
  }

  /** The worst first. */
  List<Finding> all() {
    List<Finding> all =
        Stream.concat(
                found.get().stream(),
                new IndexReview(rows.model(), rows.rules(), largeTables()).findings().stream())
            .flatMap(Finding::apart)
            .distinct()
            .toList();
    return unaccepted(
        Stream.concat(all.stream(), idleAccepts(all))
            .sorted(Comparator.comparing(finding -> finding.kind().level)));
  }

  CheckReport report() {
    return CheckReport.of(all(), config);
  }

  /** Settings differ from one place to the next, so one that is accepted need not be found here. */
  private Stream<Finding> idleAccepts(List<Finding> found) {
    List<String> ids = found.stream().map(Finding::id).toList();
    return spec.accepted.stream()
        .filter(id -> !ids.contains(id.name()) && !id.name().startsWith(Finding.Kind.SETTING + ":"))
        .map(
            id ->
                new Finding(
                    Finding.Kind.IDLE_ACCEPT,
                    id.name(),
                    id.origin()
                        + ": "
                        + Names.shown(id.name())
                        + " is accepted, but is no finding.",
                    "Take it out of check.accept, or app.accept."));
  }

  private List<Finding> unaccepted(Stream<Finding> found) {
    return found.flatMap(one -> one.without(spec.accepted).stream()).toList();
  }

  private List<Finding> find() {
    return Stream.of(
            // `check` does not listen, and must find what the start would.
            new AccessReview(rows.model(), OpenMode.isOn(config, true)).findings(),
            new SettingsReview(config).findings(),
            new DeclarationReview(rows.model(), spec.otherGrants).findings(),
            rows.rules().parsed().stream().flatMap(rule -> new RuleReview(rule).findings()),
            new LiveReview(new LiveResources(rows.model())).findings(),
            api.addedFindings())
        .flatMap(some -> some)
        .distinct()
        .toList();
  }
}
