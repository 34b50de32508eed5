import static peer.db.Tables.TASKS;

import com.zaxxer.hikari.HikariDataSource;
import dev.trestle.Trestle;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.Caller;
import dev.trestle.http.Param;
import io.javalin.Javalin;
import java.util.Map;
import java.util.Optional;
import org.jooq.Condition;
import org.jooq.DSLContext;
import org.jooq.impl.DSL;
import peer.db.tables.records.TasksRecord;

/**
 * The peer's routes, written with Trestle's typed rows. Under /guarded and /by-hand, a caller reads
 * their own tasks.
 */
public final class Handlers {
  record Rename(String title) {}

  static final Param<Long> OWNER = Param.query("ownerId", Long.class);

  static Object newest(DSLContext sql, Condition rule) {
    return sql.selectFrom(TASKS)
        .where(rule)
        .orderBy(TASKS.CREATED_AT.desc(), TASKS.ID.desc())
        .limit(DSL.inline(20))
        .fetch();
  }

  static Object page(dev.trestle.service.TableRows.Page<TasksRecord> page) {
    return Map.of(
        "data", page.rows(), "meta", Map.of("total", page.total(), "skip", 0, "limit", 20));
  }

  static Object rename(Call call, Rename body) {
    TasksRecord task = new TasksRecord();
    task.setId(call.param("id", TASKS.ID));
    task.setTitle(body.title());
    return call.rows(TASKS).update(task);
  }

  public static void main(String[] arguments) {
    HikariDataSource pool = new HikariDataSource();
    pool.setJdbcUrl(System.getenv("JDBC_URL"));
    Javalin.create(
            config ->
                config.registerPlugin(
                    Trestle.plugin(
                        pool,
                        app -> {
                          app.authenticate(
                              http ->
                                  http.path().startsWith("/api") || http.path().startsWith("/map")
                                      ? Optional.of(Caller.of(0, "staff"))
                                      : Optional.of(Caller.of(http.queryParam("ownerId"))));
                          app.resource(
                              TASKS,
                              tasks ->
                                  tasks
                                      .routes()
                                      .owner(TASKS.OWNER_ID)
                                      .access(Access.role("staff").or(Access.OWNER)));
                          app.group(
                              "",
                              all -> {
                                all.access(Access.USER);
                                all.get("/api/tasks/{id}")
                                    .handle(
                                        call ->
                                            call.rows(TASKS)
                                                .get(call.param("id", TASKS.ID))
                                                .orElseThrow());
                                all.patch("/api/tasks/{id}")
                                    .body(Rename.class)
                                    .handle(Handlers::rename);
                                all.get("/api/tasks")
                                    .params(OWNER)
                                    .handle(
                                        call ->
                                            page(
                                                call.rows(TASKS)
                                                    .where(TASKS.OWNER_ID.eq(call.get(OWNER)))
                                                    .fetchPage()));
                                all.get("/map/tasks")
                                    .params(OWNER)
                                    .handle(
                                        call ->
                                            page(
                                                call.rows(TASKS)
                                                    .list(Map.of("ownerId", call.get(OWNER)))));
                                all.get("/guarded/tasks")
                                    .params(OWNER)
                                    .handle(call -> newest(call.sqlAsCaller(), DSL.noCondition()));
                                all.get("/by-hand/tasks")
                                    .params(OWNER)
                                    .handle(
                                        call ->
                                            newest(
                                                call.sql(),
                                                TASKS.OWNER_ID.eq(
                                                    call.caller().id(TASKS.OWNER_ID))));
                              });
                        })))
        .start("127.0.0.1", Integer.parseInt(System.getenv("PORT")));
  }
}
