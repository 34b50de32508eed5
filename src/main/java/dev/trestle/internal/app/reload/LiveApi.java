package dev.trestle.internal.app.reload;

import dev.trestle.config.Config;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.base.text.Faults;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.Versions;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.query.QueryLimits;
import dev.trestle.internal.server.Pipeline;
import dev.trestle.internal.server.routing.HttpApi;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.postgres.ConnectionSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The API that new requests get. It can be replaced in one step while they run. */
public final class LiveApi implements Versions, Pipeline.Versions {
  private static final Logger LOG = LoggerFactory.getLogger(LiveApi.class);

  private final List<Consumer<ApiVersion>> builders = new ArrayList<>();
  private final List<Consumer<ApiVersion>> followers = new ArrayList<>();
  private final Node node;
  private final ConnectionSource target;
  private final Consumer<Project> prepare;
  private final Runnable whenStale;

  private volatile @Nullable Api current;

  private @Nullable Consumer<HttpApi> routeCheck;

  /**
   * {@code prepare} gives the database what a project counts on finding there. {@code whenStale}
   * runs on a thread whose plan has been found not to fit the schema.
   */
  public LiveApi(
      Node node, ConnectionSource target, Consumer<Project> prepare, Runnable whenStale) {
    this.whenStale = whenStale;
    this.node = node;
    this.target = target;
    this.prepare = prepare;
  }

  @Override
  public Api current() {
    return Objects.requireNonNull(current, "The API has not been built yet");
  }

  @Override
  public ApiVersion withAllTables() {
    Api api = current();
    return build(api.project(), api.rows().model().catalog(), true);
  }

  @Override
  public void build(Consumer<ApiVersion> builder) {
    builders.add(builder);
  }

  @Override
  public void whenCurrent(Consumer<ApiVersion> action) {
    followers.add(action);
  }

  /**
   * Reads {@code db/api.yaml} and the catalog again. If they have faults, it throws them all, and
   * the version before stays.
   */
  public synchronized void load() {
    // A migration may have changed rows, also if this version is refused.
    node.database().writes().toAnyTable();
    load(current().project().reread());
    activate();
  }

  public synchronized void load(Project project) {
    if (project.api().faults.isEmpty()) {
      prepare.accept(project);
    }
    Api next = build(project, catalog(project), node.role().allTables());
    if (routeCheck != null) {
      routeCheck.accept(next.http());
    }
    if (node.role().api()) {
      next.review().requireSafe();
      List<Finding> known = current == null ? List.of() : current.review().warnings();
      next.review().warnings().stream()
          .filter(warning -> !known.contains(warning))
          .forEach(warning -> LOG.warn("{}", warning));
    }
    current = next;
  }

  public void activate() {
    followers.forEach(action -> action.accept(current()));
  }

  /** Whether the catalog is another than the one that is served. */
  boolean isOutdated() {
    Api api = current();
    return !catalog(api.project()).equals(api.rows().model().catalog());
  }

  /** Makes the routes now, so that a faulty one stops the start. */
  @Override
  public synchronized void require(Consumer<HttpApi> check) {
    routeCheck = check;
    check.accept(served());
  }

  @Override
  public HttpApi served() {
    return current().http();
  }

  private Catalog catalog(Project project) {
    return Catalog.read(target, project.api().scope(project.schemas()));
  }

  private Api build(Project project, Catalog catalog, boolean allTables) {
    Faults faults = project.api().faults;
    List<Api> built = new ArrayList<>();
    faults.attempt(() -> project.typed().requireCurrent(catalog));
    faults.attempt(() -> built.add(new Api(project, node, rows(project, catalog, allTables))));
    built.forEach(api -> faults.each(builders, builder -> builder.accept(api)));
    faults.raise();

    return built.get(0);
  }

  private RowStore rows(Project project, Catalog catalog, boolean allTables) {
    Config config = node.config();
    ApiModel model =
        ApiModel.build(
            catalog,
            project.api(),
            project.schemas().get(0),
            config.get(LimitSettings.PAGE_SIZE),
            allTables);
    return new RowStore(
        model, project.typed().hooks(model), node.database(), QueryLimits.of(config), whenStale);
  }
}
