package dev.trestle.internal.feature.jobs;

import dev.trestle.config.Config;
import dev.trestle.internal.base.json.Json;
import dev.trestle.service.Services;
import dev.trestle.worker.Job;
import dev.trestle.worker.JobFailed;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpRequest;
import java.time.Duration;
import java.util.Map;
import java.util.function.BiFunction;

/** A worker's HTTP call. */
record HttpWork(
    String method,
    String url,
    Map<String, String> headers,
    String body,
    BiFunction<String, Config, String> expand)
    implements Job.Handler {

  @Override
  public void run(Job job) throws IOException, InterruptedException {
    job.result(
        Map.of("status", send(expand.apply(body, job.config()), job.config(), Duration.ofDays(1))));
  }

  void alert(JobFailed failure, Services services) {
    String report =
        Json.object()
            .put("id", failure.id())
            .put("name", failure.name())
            .put("attempts", failure.attempts())
            .put("error", failure.error())
            .put("text", failure.name() + " failed: " + failure.error())
            .toString();
    try {
      send(
          body.isEmpty() ? report : expand.apply(body, services.config()),
          services.config(),
          Duration.ofSeconds(10));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private int send(String content, Config config, Duration patience)
      throws IOException, InterruptedException {
    return OutgoingCalls.send(
        () -> {
          HttpRequest.Builder request =
              HttpRequest.newBuilder(URI.create(expand.apply(url, config)))
                  .timeout(patience)
                  .method(method, HttpRequest.BodyPublishers.ofString(content));
          if (!content.isEmpty()) {
            request.setHeader("Content-Type", "application/json");
          }
          headers.forEach((name, value) -> request.setHeader(name, expand.apply(value, config)));
          return request.build();
        });
  }
}
