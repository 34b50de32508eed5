package dev.trestle.internal.feature.jobs;

import dev.trestle.internal.base.json.Json;
import dev.trestle.worker.Job;
import dev.trestle.worker.JobFailed;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;

/** A worker's HTTP call. */
record HttpWork(
    String method,
    String url,
    Map<String, String> headers,
    String body,
    UnaryOperator<String> expand)
    implements Job.Handler {

  @Override
  public void run(Job job) throws IOException, InterruptedException {
    job.result(Map.of("status", send(expand.apply(body), ((JobAttempt) job).timeout())));
  }

  void alert(JobFailed failure) {
    String report =
        Json.object()
            .put("id", failure.id())
            .put("name", failure.name())
            .put("attempts", failure.attempts())
            .put("error", failure.error())
            .put("text", failure.name() + " failed: " + failure.error())
            .toString();
    try {
      send(body.isEmpty() ? report : expand.apply(body), Duration.ofSeconds(10));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private int send(String content, Duration patience) throws IOException, InterruptedException {
    Map<String, String> all = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    if (!content.isEmpty()) {
      all.put("Content-Type", "application/json");
    }
    headers.forEach((name, value) -> all.put(name, expand.apply(value)));
    return OutgoingCalls.send(
        () ->
            new OutgoingCalls.Call(method, URI.create(expand.apply(url)), all, content, patience));
  }
}
