package dev.trestle.http;

import dev.trestle.validation.Validator;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import org.jooq.Select;
import org.jspecify.annotations.Nullable;

/**
 * A custom route while it is declared. End it with a handler. Handlers run on many threads at once.
 *
 * <p>A handler returns a {@link Reply}, null for 204, or any other value, which is sent as JSON. A
 * future is awaited, for a minute at most. A jOOQ record is sent as its resource would send it,
 * without the columns that the caller may not read.
 */
public interface Route {
  /** One line for OpenAPI. */
  Route summary(String text);

  /** Longer text for OpenAPI. */
  Route description(String text);

  /** The headings under which OpenAPI lists it. */
  Route tags(String... tags);

  /** Who may call it. With none declared, admins may, and anybody in open mode. */
  Route access(Access access);

  /** Its typed parameters. A query parameter that is not declared answers 400. */
  Route params(Param<?>... params);

  /** Lets each client address call it so often. The excess answers 429 with {@code Retry-After}. */
  Route rateLimit(int requests, Duration per);

  /**
   * Runs the handler in one transaction, which an exception rolls back. By default it runs in none.
   */
  Route transactional();

  /** Adds middleware to this route alone. */
  Route use(Middleware middleware);

  /**
   * Declares a response: a record, an array of them, a jOOQ record, {@code InputStream} for a
   * download, or {@code Void}. The first is the status of a plain value.
   */
  Route returns(int status, Class<?> type);

  /** Declares a problem that it may answer with. */
  Route problem(int status, String code, String description);

  /** An example of the body, or else of the first response. */
  Route example(Object value);

  /** Takes a JSON body, checked as its type implies. */
  default <B> WithBody<B> body(Class<B> type) {
    return body(Validator.of(type));
  }

  /** Takes a JSON body, checked by a validator. */
  <B> WithBody<B> body(Validator<B> validator);

  /**
   * Takes one or more files as multipart form data. With no types, such as {@code image/*}, any is
   * taken.
   */
  WithBody<List<Upload>> files(int maxFiles, long maxBytesEach, String... types);

  /** Ends a route that takes no body. */
  void handle(Handler handler);

  /**
   * Ends a route that serves a query of your own, with the filters, order and paging of a generated
   * list.
   */
  void list(Listing listing, Function<Call, Select<?>> query);

  /** Answers a request. */
  @FunctionalInterface
  interface Handler {
    /** Returns the answer, or throws a {@link Problem}. */
    @Nullable Object handle(Call call) throws Exception;
  }

  /**
   * Answers a request with a body.
   *
   * @param <B> the body's type
   */
  @FunctionalInterface
  interface BodyHandler<B> {
    /** Gets the body checked and cleaned. Returns the answer, or throws a {@link Problem}. */
    @Nullable Object handle(Call call, B body) throws Exception;
  }

  /**
   * A route whose body is declared.
   *
   * @param <B> the body's type
   */
  @FunctionalInterface
  interface WithBody<B> {
    /** Ends the route. */
    void handle(BodyHandler<B> handler);
  }
}
