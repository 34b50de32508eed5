package dev.trestle.internal.feature.jobs;

import dev.trestle.internal.base.threads.Lazy;
import java.io.IOException;
import java.net.ConnectException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.function.Supplier;

/** The HTTP calls of jobs. A URL may hold a secret, so no error quotes it. */
public final class OutgoingCalls {
  private static final Lazy<HttpClient> CLIENT =
      new Lazy<>(
          () ->
              HttpClient.newBuilder()
                  .version(HttpClient.Version.HTTP_1_1)
                  .connectTimeout(Duration.ofSeconds(10))
                  .build());

  private OutgoingCalls() {}

  /** Returns the status, or throws unless it is a 2xx. No redirect is followed. */
  public static int send(Supplier<HttpRequest> request) throws IOException, InterruptedException {
    int status;
    try {
      status =
          CLIENT.get().send(request.get(), HttpResponse.BodyHandlers.discarding()).statusCode();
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
