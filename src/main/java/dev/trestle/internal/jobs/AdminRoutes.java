package dev.trestle.internal.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Access;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.http.Routes;
import dev.trestle.internal.db.tables.records.RunsRecord;
import dev.trestle.internal.json.Json;
import dev.trestle.internal.text.Names;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** {@code /admin/workers}. */
public final class AdminRoutes {
  private record Run(long id, String status, @Nullable JsonNode result, @Nullable String error) {}

  private record Worker(String name) {}

  private record WorkerList(List<Worker> data) {}

  private AdminRoutes() {}

  public static void declare(Routes routes) {
    Param<String> name = Param.path("name", String.class);
    Param<Boolean> wait =
        Param.query("wait", Boolean.class)
            .orElse(false)
            .description("Answer when the run has ended.");
    routes.group(
        "/admin",
        admin -> {
          admin.access(Access.ADMIN);
          admin
              .get("/workers")
              .summary("List the workers")
              .returns(200, WorkerList.class)
              .handle(
                  call ->
                      new WorkerList(
                          call.service(Jobs.class).names().stream().map(Worker::new).toList()));
          admin
              .post("/workers/{name}/run")
              .summary("Run a worker")
              .params(name, wait)
              .returns(202, Run.class)
              .returns(200, Run.class)
              .problem(409, "conflict", "It is running already.")
              .handle(call -> run(call.service(Jobs.class), call.get(name), call.get(wait)));
        });
  }

  private static Reply run(Jobs jobs, String name, boolean wait) {
    if (!jobs.names().contains(name)) {
      throw Problem.notFound("There is no such worker." + Names.suggestion(name, jobs.names()));
    }
    long id = jobs.trigger(name).orElseThrow(() -> Problem.conflict(name + " is running already."));
    if (!wait) {
      return Reply.json(202, Map.of("id", id, "status", "queued"));
    }
    RunsRecord run = jobs.await(id, name);
    return Reply.json(
        200, new Run(id, run.getStatus(), Json.tree(run.getResult()), run.getError()));
  }
}
