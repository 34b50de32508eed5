package dev.trestle.internal.feature.jobs;

import dev.trestle.config.Config;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.service.Services;
import dev.trestle.worker.Job;
import dev.trestle.worker.JobFailed;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Map;
import java.util.function.BiFunction;

/** An HTTP call. Its URL may hold a secret, so no error quotes it. */
record HttpWork(
    String method,
    String url,
    Map<String, String> headers,
    String body,
    BiFunction<String, Config, String> expand)
    implements Job.Handler {
  private static final Lazy<HttpClient> CLIENT =
      new Lazy<>(
          () ->
              HttpClient.newBuilder()
                  .version(HttpClient.Version.HTTP_1_1)
                  .connectTimeout(Duration.ofSeconds(10))
                  .build());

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
    int status;
    try {
      HttpRequest.Builder request =
          HttpRequest.newBuilder(URI.create(expand.apply(url, config)))
              .timeout(patience)
              .method(method, HttpRequest.BodyPublishers.ofString(content));
      if (!content.isEmpty()) {
        request.setHeader("Content-Type", "application/json");
      }
      headers.forEach((name, value) -> request.setHeader(name, expand.apply(value, config)));
      status =
          CLIENT.get().send(request.build(), HttpResponse.BodyHandlers.discarding()).statusCode();
    } catch (IllegalArgumentException e) {
      throw new IOException("The URL or a header of the call is not valid");
    } catch (ConnectException e) {
      throw new IOException(
          "The call failed: its host is not known, or does not listen on its port");
    } catch (IOException e) {
      throw new IOException("The call failed: " + e.getClass().getSimpleName());
    }
    if (status / 100 != 2) {
      throw new IOException("The call answered " + status);
    }
    return status;
  }
}
