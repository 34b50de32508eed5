package dev.trestle.internal.feature.jobs;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.text.Hosts;
import dev.trestle.internal.base.threads.Lazy;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.net.UnknownHostException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Map;
import java.util.function.Supplier;
import org.eclipse.jetty.http.HttpDateTime;
import org.jspecify.annotations.Nullable;

/** The HTTP calls of jobs. A URL may hold a secret, so no error quotes it. */
public final class OutgoingCalls {
  private static final Lazy<HttpClient> CLIENT =
      new Lazy<>(
          () ->
              HttpClient.newBuilder()
                  .version(HttpClient.Version.HTTP_1_1)
                  .connectTimeout(Duration.ofSeconds(10))
                  .build());

  /** The other side has answered, but with no 2xx. */
  public static final class Refused extends IOException {
    private static final long serialVersionUID = 1;
    public final int status;

    /** What its {@code Retry-After} asks for, or zero. */
    final Duration wait;

    Refused(int status, @Nullable String retryAfter) {
      super("The call answered " + status);
      this.status = status;
      long date =
          retryAfter == null || retryAfter.matches("\\d{1,9}")
              ? -1
              : HttpDateTime.parseToEpoch(retryAfter);
      long seconds =
          date > 0
              ? (date - System.currentTimeMillis()) / 1000
              : retryAfter != null && retryAfter.matches("\\d{1,9}")
                  ? Long.parseLong(retryAfter)
                  : 0;
      wait = Duration.ofSeconds(Math.min(seconds, 86_400));
    }
  }

  /** Its {@code url} may have a host with an underscore, as a service of Compose has. */
  public record Call(
      String method, URI url, Map<String, String> headers, String body, Duration patience) {}

  private record Answer(int status, @Nullable String retryAfter) {}

  private OutgoingCalls() {}

  /** Returns the status, or throws unless it is a 2xx. No redirect is followed. */
  public static int send(Supplier<Call> request) throws IOException, InterruptedException {
    Answer answer;
    try {
      Call call = request.get();
      answer = call.url.getHost() == null ? sendToAnyName(call) : send(call);
    } catch (IllegalArgumentException e) {
      throw new IOException("The URL or a header of the call is not valid");
    } catch (ConnectException | UnknownHostException e) {
      throw new IOException(
          "The call failed: its host is not known, or does not listen on its port");
    } catch (IOException e) {
      throw new IOException("The call failed: " + e.getClass().getSimpleName());
    }
    if (answer.status / 100 != 2) {
      throw new Refused(answer.status, answer.retryAfter);
    }
    return answer.status;
  }

  private static Answer send(Call call) throws IOException, InterruptedException {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(call.url)
            .timeout(call.patience)
            .method(call.method, HttpRequest.BodyPublishers.ofString(call.body));
    call.headers.forEach(request::setHeader);
    // The time limit ends with the headers, so the body is not waited for.
    HttpResponse<InputStream> answer =
        CLIENT.get().send(request.build(), HttpResponse.BodyHandlers.ofInputStream());
    answer.body().close();
    return new Answer(answer.statusCode(), answer.headers().firstValue("Retry-After").orElse(null));
  }

  /** Java's newer client refuses a host with an underscore, and its older one a PATCH. */
  private static Answer sendToAnyName(Call call) throws IOException {
    if (!(call.url.toURL().openConnection() instanceof HttpURLConnection connection)
        || !Hosts.of(call.url).contains("_")) {
      throw new IllegalArgumentException();
    }
    if (call.method.equals("PATCH") || (call.method.equals("GET") && !call.body.isEmpty())) {
      throw new UnsupportedOperationException(
          "A host with an underscore takes no PATCH, and no GET with a body. Give the host another name.");
    }
    try {
      connection.setInstanceFollowRedirects(false);
      connection.setConnectTimeout(10_000);
      connection.setReadTimeout((int) Math.min(call.patience.toMillis(), Integer.MAX_VALUE));
      connection.setRequestMethod(call.method);
      call.headers.forEach(connection::setRequestProperty);
      if (!call.body.isEmpty()) {
        connection.setDoOutput(true);
        connection.getOutputStream().write(call.body.getBytes(UTF_8));
      }
      return new Answer(connection.getResponseCode(), connection.getHeaderField("Retry-After"));
    } finally {
      connection.disconnect();
    }
  }
}
