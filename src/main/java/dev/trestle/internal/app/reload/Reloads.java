package dev.trestle.internal.app.reload;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Access;
import dev.trestle.http.Problem;
import dev.trestle.http.Routes;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.text.Faults;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.feature.Node;
import dev.trestle.service.StartupException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import org.jooq.exception.DataAccessException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reloads the API when an admin asks, when another node has, or when the catalog has changed. Nodes
 * poll a token, which works through a pooler and on a replica. It is read before a reload, so a
 * signal that comes during one causes another.
 */
public final class Reloads implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Reloads.class);
  private static final String RENEW =
      """
      update trestle.reloads r set token = gen_random_uuid()
      from (select token from trestle.reloads for update) earlier returning earlier.token, r.token""";

  private static final long GAP = Duration.ofSeconds(1).toNanos();

  private record Reloaded(int resources, boolean otherNodesFollow, List<String> warnings) {}

  private final LiveApi api;
  private final Node node;
  private final ScheduledExecutorService timer = Threads.timer("reloads");
  private volatile boolean readable = true;
  private volatile String seen;
  private final AtomicBoolean suspected = new AtomicBoolean();
  private volatile long lookedAt = System.nanoTime() - GAP;
  private String complaint = "";

  /** Make it before the catalog is first read. */
  public Reloads(LiveApi api, Node node) {
    this.api = api;
    this.node = node;
    readable = node.ownSchema().isUsable() || !node.role().guest();
    seen = node.role().listens() ? token().orElse("") : "";
  }

  public void declare(Routes routes) {
    routes
        .post("/admin/reload")
        .summary("Read the catalog and api.yaml again")
        .access(Access.ADMIN)
        .returns(200, Reloaded.class)
        .problem(400, "reload_failed", "They have faults, and nothing has changed.")
        .handle(call -> answer());
  }

  public void follow() {
    node.ownSchema().whenUsable(() -> readable = true);
    Threads.every(timer, Duration.ofSeconds(1), this::lookForSignal);
    node.config()
        .get(DatabaseSettings.SCHEMA_RELOAD)
        .ifPresent(pause -> Threads.every(timer, pause, this::lookAtCatalog));
  }

  /** Reloads this node, and then tells the others. */
  public synchronized void everywhere() {
    Optional<String> before = token();
    api.load();
    before.ifPresent(token -> seen = token);
    if (node.ownSchema().isUsable()) {
      seen =
          node.database()
              .query(
                  RENEW,
                  List.of(),
                  row -> row.next() && row.getString(1).equals(seen) ? row.getString(2) : seen);
    }
  }

  @Override
  public void close() {
    timer.shutdownNow();
  }

  private Reloaded answer() {
    try {
      everywhere();
    } catch (StartupException e) {
      if (isOutage(e)) {
        LOG.warn("{}", e.getMessage());
        throw Problems.unavailable("The catalog cannot be read, so nothing was reloaded.");
      }
      throw Problem.of(400, "reload_failed", e.getMessage() + "\nNothing has changed.")
          .with("details", Faults.in(e).stream().map(Reloads::detail).toList());
    }
    LOG.info("Reloaded the API");
    Api now = api.current();
    return new Reloaded(
        now.rows().model().resources().size(),
        node.ownSchema().isUsable(),
        now.review().warnings().stream().map(Finding::toString).toList());
  }

  private static ObjectNode detail(Faults.Fault fault) {
    ObjectNode detail =
        Json.object()
            .put("field", fault.file())
            .put("code", "invalid")
            .put("message", fault.message());
    return fault.line() == 0 ? detail : detail.put("line", fault.line());
  }

  private void lookForSignal() {
    if (token().filter(token -> !token.equals(seen)).isPresent()) {
      synchronized (this) {
        token()
            .filter(token -> !token.equals(seen))
            .ifPresent(
                token -> seen = attempt(() -> true, "another process asked for it") ? token : seen);
      }
    }
  }

  /**
   * A plan no longer fits the schema. Where the reload is refused, every request says so, so the
   * looks are spaced.
   */
  @SuppressWarnings("FutureReturnValueIgnored")
  public void suspect() {
    if (suspected.compareAndSet(false, true) && !timer.isShutdown()) {
      timer.schedule(this::lookAtCatalog, lookedAt + GAP - System.nanoTime(), TimeUnit.NANOSECONDS);
    }
  }

  private synchronized void lookAtCatalog() {
    lookedAt = System.nanoTime();
    suspected.set(false);
    attempt(api::isOutdated, "the catalog has changed");
  }

  /** Returns false if the database was away, so that it is worth trying again. */
  private boolean attempt(BooleanSupplier due, String reason) {
    try {
      if (due.getAsBoolean()) {
        api.load();
        LOG.info("Reloaded the API, since {}", reason);
      }
      complaint = "";
      return true;
    } catch (StartupException e) {
      if (!isOutage(e) && !complaint.equals(e.getMessage())) {
        complaint = String.valueOf(e.getMessage());
        LOG.error("The API stays as it was, though {}: {}", reason, complaint.replace('\n', ' '));
      }
      return !isOutage(e);
    }
  }

  private Optional<String> token() {
    try {
      return !readable
          ? Optional.empty()
          : node.database()
              .query(
                  "select token from trestle.reloads",
                  List.of(),
                  row -> row.next() ? Optional.of(row.getString(1)) : Optional.empty());
    } catch (DataAccessException e) {
      readable = node.ownSchema().isUsable() || !e.sqlState().matches("42...|3F000");
      return Optional.empty();
    }
  }

  private static boolean isOutage(StartupException failure) {
    return failure.getCause() instanceof SQLException;
  }
}
