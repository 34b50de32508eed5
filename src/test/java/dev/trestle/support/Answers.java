package dev.trestle.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** Reads answers as values. JSON in tests may use single quotes for double ones. */
public final class Answers {
  private Answers() {}

  public static String body(String json) {
    return json.replace('\'', '"');
  }

  public static JsonNode json(String json) {
    return Json.parse(body(json));
  }

  /** One field of each row of a page. */
  public static List<String> column(TestResponse page, String field) {
    return column(page.expect(200).json().path("data"), field);
  }

  public static List<String> column(JsonNode rows, String field) {
    return rows.valueStream().map(row -> row.path(field).asText()).toList();
  }

  public static List<Integer> ids(TestResponse page) {
    return column(page, "id").stream().map(Integer::valueOf).toList();
  }

  public static int total(TestResponse page) {
    return page.expect(200).json().at("/meta/total").asInt(-1);
  }

  public static List<String> names(JsonNode object) {
    return object.propertyStream().map(Map.Entry::getKey).toList();
  }

  /** The faults of a 400, each as its field and its code. */
  public static List<String> faults(TestResponse refusal) {
    return faults(refusal, 400);
  }

  public static List<String> faults(TestResponse refusal, int status) {
    return refusal
        .expect(status)
        .json()
        .path("details")
        .valueStream()
        .map(fault -> fault.path("field").asText() + " " + fault.path("code").asText())
        .toList();
  }

  public static String detail(TestResponse refusal, int status) {
    return refusal.expect(status).json().path("detail").asText();
  }

  /** Every row, by following cursors. The path must have a query. */
  public static ArrayNode allPages(TestClient client, String path) {
    ArrayNode rows = Json.array();
    for (String cursor = ""; cursor != null; ) {
      JsonNode page = client.get(path + cursor).expect(200).json();
      rows.addAll((ArrayNode) page.get("data"));
      cursor = page.at("/meta/next").isNull() ? null : "&cursor=" + page.at("/meta/next").asText();
    }
    return rows;
  }

  /** Sends bytes that an HTTP client would refuse to, and returns the whole answer. */
  public static String raw(URI server, String request) {
    try (Socket socket = new Socket(server.getHost(), server.getPort())) {
      socket.setSoTimeout(30_000);
      socket.getOutputStream().write(request.replace("\n", "\r\n").getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Runs the task on as many threads, all at once. */
  public static <T> List<T> concurrently(int threads, IntFunction<T> task) {
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    try {
      CyclicBarrier start = new CyclicBarrier(threads);
      List<T> results = new ArrayList<>();
      for (Future<T> result :
          pool.invokeAll(
              IntStream.range(0, threads)
                  .<Callable<T>>mapToObj(
                      i ->
                          () -> {
                            start.await();
                            return task.apply(i);
                          })
                  .toList())) {
        results.add(result.get());
      }
      return results;
    } catch (InterruptedException | ExecutionException e) {
      throw new AssertionError(e);
    } finally {
      pool.shutdownNow();
    }
  }
}
