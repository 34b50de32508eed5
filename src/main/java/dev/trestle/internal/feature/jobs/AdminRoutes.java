package dev.trestle.internal.feature.jobs;

import static dev.trestle.internal.store.tables.Tables.RUNS;
import static dev.trestle.internal.store.tables.Tables.WORKERS;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.Listing;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.http.Routes;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.store.tables.tables.records.WorkersRecord;
import dev.trestle.validation.Rule;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.Select;
import org.jspecify.annotations.Nullable;

/** {@code /admin/workers} and {@code /admin/runs}. */
record AdminRoutes(Collection<TaskSpec> tasks, Supplier<Outbox> outbox, RunHistory history) {
  private static final Duration MAX_WAIT = Duration.ofMinutes(5);

  private static final List<String> STATUSES = List.of("queued", "running", "succeeded", "failed");
  private static final Param<Long> ID = Param.path("id", Long.class);
  private static final Param<Boolean> WAIT =
      Param.query("wait", Boolean.class)
          .orElse(false)
          .description("Answer when the run has ended, or after five minutes.");

  private record WorkerState(
      String name,
      @Nullable String schedule,
      @Nullable OffsetDateTime nextRunAt,
      @Nullable Run lastRun,
      int failuresInARow,
      @Nullable OffsetDateTime pausedUntil) {}

  private record WorkerList(List<WorkerState> data) {}

  private record Accepted(long id, String status) {}

  void declare(Routes routes) {
    Consumer<ObjectNode> examples =
        schema -> workers().forEach(one -> schema.withArrayProperty("examples").add(one.name()));
    Param<String> name = Param.path("name", String.class, Rule.of((value, at) -> value, examples));
    Listing runs =
        Listing.of(RUNS.fields())
            .key(RUNS.ID)
            .filterable(RUNS.fields())
            .sortable(RUNS.fields())
            .sort(RUNS.ID.desc());
    routes.group(
        "/admin",
        admin -> {
          admin.access(Access.ADMIN);
          admin
              .get("/workers")
              .summary("List the workers")
              .returns(200, WorkerList.class)
              .handle(call -> states(call.clock().instant()));
          admin
              .post("/workers/{name}/run")
              .summary("Run a worker")
              .params(name, WAIT)
              .returns(202, Accepted.class)
              .returns(200, Run.class)
              .problem(409, "conflict", "It is queued or running already.")
              .handle(call -> trigger(call, call.get(name)));
          admin.get("/runs").summary("List runs of workers and queues").list(runs, this::runs);
          admin
              .get("/runs/{id}")
              .summary("Get a run")
              .params(ID)
              .returns(200, Run.class)
              .handle(call -> history.find(call.get(ID)));
          admin
              .post("/runs/{id}/retry")
              .summary("Try a failed run again")
              .params(ID, WAIT)
              .returns(202, Accepted.class)
              .returns(200, Run.class)
              .problem(409, "conflict", "It has not failed, or its worker is busy.")
              .handle(this::retry);
        });
  }

  /** The column is text, so a misspelt status would just find nothing. */
  private Select<?> runs(Call call) {
    for (QueryString.Parameter parameter :
        QueryString.parse(call.context().queryString()).parameters()) {
      if (parameter.name().matches("status(\\.(eq|ne|in|nin))?")
          && !STATUSES.containsAll(List.of(parameter.value().split(",")))) {
        throw new InvalidQuery(
            "query." + parameter.name(),
            "not_allowed",
            "must be one of: " + String.join(", ", STATUSES));
      }
    }
    return history.sql().selectFrom(RUNS);
  }

  private Stream<TaskSpec> workers() {
    return tasks.stream().filter(TaskSpec::isWorker);
  }

  private WorkerList states(Instant now) {
    Map<String, WorkersRecord> stored = history.sql().selectFrom(WORKERS).fetchMap(WORKERS.NAME);
    return new WorkerList(workers().map(worker -> state(worker, stored, now)).toList());
  }

  private WorkerState state(TaskSpec worker, Map<String, WorkersRecord> stored, Instant now) {
    String name = worker.name();
    WorkersRecord row = stored.getOrDefault(name, new WorkersRecord(name, null, null, 0, null));
    OffsetDateTime until = row.getPausedUntil();
    OffsetDateTime paused = until != null && until.toInstant().isAfter(now) ? until : null;
    OffsetDateTime due = row.getNextRunAt();
    OffsetDateTime next = due != null && paused != null && paused.isAfter(due) ? paused : due;
    String schedule = Objects.toString(worker.schedule, null);
    Run last = history.last(name).orElse(null);
    return new WorkerState(name, schedule, next, last, row.getFailures(), paused);
  }

  private Reply trigger(Call call, String name) {
    Outbox outbox = this.outbox.get();

    if (!outbox.workers().contains(name)) {
      throw Problem.notFound("There is no such worker." + Names.suggestion(name, outbox.workers()));
    }
    return started(
        call,
        outbox
            .trigger(name)
            .orElseThrow(() -> Problem.conflict(name + " is queued or running already.")));
  }

  private Reply retry(Call call) {
    Run run = history.find(call.get(ID));
    if (!outbox.get().retry(run.id())) {
      throw Problem.conflict(
          run.status().equals("failed")
              ? run.name() + " is queued or running already."
              : "Only a failed run can be retried.");
    }
    return started(call, run.id());
  }

  private Reply started(Call call, long id) {
    Run run = call.get(WAIT) ? history.await(id, MAX_WAIT) : null;
    return run != null && run.finishedAt() != null
        ? Reply.json(200, run)
        : Reply.json(202, new Accepted(id, run == null ? "queued" : run.status()))
            .header("Location", ((Exchange) call).locationOf("/admin/runs/" + id));
  }
}
