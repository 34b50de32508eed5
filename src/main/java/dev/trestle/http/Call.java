package dev.trestle.http;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.service.Services;
import dev.trestle.service.TableRows;
import dev.trestle.worker.Delivery;
import dev.trestle.worker.Jobs;
import dev.trestle.worker.Queue;
import io.javalin.http.Context;
import java.net.InetAddress;
import java.util.Optional;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Table;

/** One request, with the application's services. Use it on the thread that it was given to. */
public interface Call extends Services {
  /**
   * Adds a job to a queue, in the thread's transaction if there is one; see {@link Jobs#enqueue}.
   */
  default <T> void enqueue(Queue<T> queue, T payload) {
    service(Jobs.class).enqueue(queue, payload, Delivery.NOW);
  }

  /** A table's rows, with the rights of this request's caller. */
  default <R extends Record> TableRows<R> rows(Table<R> table) {
    return service(TableRows.Source.class).open(table, this, false);
  }

  /**
   * jOOQ for reading with the rights of this request's caller, in the thread's transaction if there
   * is one. Each table stands for the rows that they may read, and a column that they may not read
   * is null. A table that is closed to them answers 403, or 401 if they have not signed in.
   *
   * <p>A query throws an {@link IllegalArgumentException} if it has a write, a locking clause, a
   * table that is not served, plain SQL, or a function that is not jOOQ's own. It refuses to run in
   * another context. This guards against mistakes, and is no sandbox.
   */
  default DSLContext sqlAsCaller() {
    return service(TableRows.Source.class).sql(this);
  }

  /**
   * Like {@link #rows(Table)}, inside a jOOQ transaction of your own. Each call runs in a
   * savepoint, and leaves the role and the settings as they were. Events and the cache learn of the
   * commit when the request ends.
   *
   * @param transaction the context that {@code transaction(...)} hands to its block
   */
  default <R extends Record> TableRows<R> rows(Table<R> table, DSLContext transaction) {
    return service(TableRows.Source.class).join(table, this, transaction);
  }

  /** The JSON of an answer, as this caller would get it. Empty for any other body, or none. */
  Optional<JsonNode> jsonOf(Reply reply);

  /** Who sent it. */
  Caller caller();

  /** The id that the logs and {@code X-Request-Id} give it. */
  String requestId();

  /** The value of a parameter that the route declares. It has been checked already. */
  <T> T get(Param<T> param);

  /** A part of the path as the type of a column. A value that does not fit answers 400. */
  <T> T param(String name, Field<T> column);

  /**
   * The client's address. {@code X-Forwarded-For} counts only when it comes from {@code
   * TRUSTED_PROXIES}.
   */
  InetAddress clientAddress();

  /** A header of the request. */
  Optional<String> header(String name);

  /** The body as it was sent, which tells a null from an absent field. */
  JsonNode body();

  /**
   * Javalin's own context, for the servlet request and response. It knows the path's parameters,
   * and gives the body's bytes before or after they were validated.
   *
   * @throws IllegalStateException in a hook that a command runs, where there is no request
   */
  Context context();
}
