package dev.trestle.internal.server.routing;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.http.Upload;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.server.body.UnreadBody;
import dev.trestle.internal.server.reply.ReplyWriter;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.validation.ValidationException;
import io.javalin.http.Context;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/**
 * Runs a write once for each {@code Idempotency-Key}. The key's row is written in the request's own
 * transaction, so a repeat on any node waits for it, and a crash leaves both or neither. A
 * generated route that has written nothing can simply run again, and stores nothing.
 */
public record Idempotency(Database database, OwnSchema schema) {

  private static final int MAX_KEY = 255;

  /** What is stored: the answer, and the rights under which it was given. */
  private record Answer(
      int status,
      Map<String, String> headers,
      @Nullable String body,
      Audience.Level level,
      boolean open,
      Set<String> roles) {}

  /**
   * Call it once the request is authorized. A refusal rolls the key back too, so it can be sent
   * again.
   */
  public Reply once(Exchange exchange, Supplier<Reply> work) {
    return once(exchange, List.of(), work, database::hasWritten);
  }

  /**
   * For a handler, whose effects may lie outside the database. {@code uploads} are the files of a
   * multipart body, which has been read by now.
   */
  public Reply once(Exchange exchange, List<Upload> uploads, Supplier<Reply> work) {
    return once(exchange, uploads, work, () -> true);
  }

  private Reply once(
      Exchange exchange, List<Upload> uploads, Supplier<Reply> work, BooleanSupplier hadEffect) {
    String sent = exchange.header("Idempotency-Key").orElse(null);
    if (sent == null) {
      return work.get();
    }
    if (sent.isBlank() || sent.length() > MAX_KEY) {
      throw new ValidationException(
          "headers.Idempotency-Key", "invalid_format", "must have 1 to " + MAX_KEY + " characters");
    }
    schema.require("Idempotency keys");
    Identity caller = exchange.caller();
    String key =
        Digests.brief(Json.text(List.of(caller.isSignedIn(), caller.id().stream().toList(), sent)));
    String request = fingerprint(exchange, uploads);
    Instant now = exchange.clock().instant();

    StoredAnswers answers = new StoredAnswers(database);
    return database.atomically(
        () -> {
          Optional<StoredAnswers.Stored> stored = answers.lock(key, now);
          if (stored.isPresent()) {
            return replay(stored.get(), request, caller);
          }
          Map<String, String> earlier = headers(exchange);
          // A replay issues no tokens but holds them, so the mark is stored with the answer.
          Reply reply = exchange.shared.tokens().protect(work.get());
          if (!hadEffect.getAsBoolean()) {
            return reply;
          }
          Answer answer = answer(reply, earlier, exchange);
          boolean fits =
              answer.body == null || answer.body.length() < StoredAnswers.BYTES_PER_PAYER;
          answers.store(
              key,
              new StoredAnswers.Stored(request, fits ? Json.text(answer) : null),
              exchange,
              now);
          return reply(answer);
        });
  }

  private static Reply replay(StoredAnswers.Stored stored, String request, Identity caller) {
    if (!stored.request().equals(request)) {
      throw Problem.conflict("This Idempotency-Key was used for another request. Send a new key.");
    }
    if (stored.answer() == null) {
      throw Problem.conflict(
              "This request has succeeded before, and was not run again. Its answer is gone, since only a caller's newest "
                  + (StoredAnswers.BYTES_PER_PAYER >> 20)
                  + " MB of answers are kept.")
          .header("Idempotent-Replayed", "true");
    }
    Answer answer = Json.mapper().convertValue(Json.parse(stored.answer()), Answer.class);
    Audience now = caller.audience();
    if (!now.isAdmin()
        && (now.level() != answer.level
            || !now.roles().containsAll(answer.roles)
            || (answer.open && !now.open()))) {
      throw new AccessDenied("see an answer that was given under more rights");
    }
    return reply(answer).header("Idempotent-Replayed", "true");
  }

  private static Answer answer(Reply reply, Map<String, String> earlier, Exchange exchange) {
    Object body = reply.body();
    if (body != null && ReplyWriter.isStream(body)) {
      throw Problems.malformed("This route streams its answer, so it takes no Idempotency-Key.");
    }
    byte[] bytes = body == null ? takeResult(exchange.context()) : exchange.writer().bytesOf(body);
    // On its way to the table and back, an answer is copied several times.
    Allowance.current().take(bytes == null ? 0 : 3L * bytes.length);
    Audience audience = exchange.audience();
    Map<String, String> headers = headers(exchange);
    headers.entrySet().removeAll(earlier.entrySet());
    headers.putAll(reply.headers());
    return new Answer(
        reply.status(),
        headers,
        bytes == null ? null : Base64.getEncoder().encodeToString(bytes),
        audience.level(),
        audience.open(),
        audience.roles());
  }

  private static Reply reply(Answer answer) {
    Reply reply =
        answer.body == null
            ? Reply.empty(answer.status)
            : Reply.json(answer.status, Base64.getDecoder().decode(answer.body));
    for (Map.Entry<String, String> header : answer.headers.entrySet()) {
      reply = reply.header(header.getKey(), header.getValue());
    }
    return reply;
  }

  /** A handler may set headers through Javalin's context. Cookies are secrets, and are not kept. */
  private static Map<String, String> headers(Exchange exchange) {
    HttpServletResponse response = exchange.context().res();
    Map<String, String> headers = new LinkedHashMap<>();
    response.getHeaderNames().stream()
        .filter(name -> !name.equalsIgnoreCase("Set-Cookie"))
        .forEach(name -> headers.put(name, String.join(", ", response.getHeaders(name))));
    return headers;
  }

  private static String fingerprint(Exchange exchange, List<Upload> uploads) {
    HttpServletRequest request = exchange.request();
    MessageDigest digest = DigestUtils.getSha256Digest();
    String method = request.getMethod().equals("POST") ? "" : request.getMethod() + " ";
    digest.update(
        (method + request.getRequestURI() + "?" + request.getQueryString() + "\n").getBytes(UTF_8));
    String type = exchange.requestBody().type();
    if (!uploads.isEmpty()) {
      // The boundary between the parts differs from one try to the next.
      for (Upload upload : uploads) {
        digest.update(
            Json.bytes(Json.tree(List.of(upload.name(), upload.contentType(), upload.size()))));
        Uncheck.run(() -> DigestUtils.updateDigest(digest, upload.file()));
      }
    } else if (type.startsWith("multipart/")) {
      throw Problem.of(
          415,
          "unsupported_media_type",
          "This route takes no Idempotency-Key with a multipart body. Leave the header out.");
    } else if (exchange.isCsv()) {
      Uncheck.run(() -> DigestUtils.updateDigest(digest, exchange.requestBody().file()));
    } else if (UnreadBody.hasBody(request)) {
      digest.update(
          type.matches("application/(.+\\+)?json")
              ? Json.bytes(exchange.body())
              : exchange.requestBody().bytes());
    }
    return Digests.brief(digest.digest());
  }

  /** What a handler has left in Javalin's context. */
  private static byte @Nullable [] takeResult(Context context) {
    try (InputStream result = context.resultInputStream()) {
      if (result == null) {
        return null;
      }
      byte[] bytes = result.readAllBytes();
      context.result(new byte[0]);
      return bytes;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
