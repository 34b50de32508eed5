package dev.trestle.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Percent;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Calls the server over HTTP. A body that is a string or bytes is sent as it is, and anything else
 * as JSON. Characters that a URL cannot hold, such as a filter's braces, are encoded for you.
 * Immutable.
 */
public final class TestClient {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private static final Pattern UNSAFE = Pattern.compile("[^\\w\\-.~:/?@!$&'()*+,;=%]+");

  private final URI base;
  private final Map<String, String> headers;

  private TestClient(URI base, Map<String, String> headers) {
    this.base = base;
    this.headers = headers;
  }

  /** A client of any server, such as one that a test runs as a process. */
  public static TestClient of(URI base) {
    return new TestClient(base, Map.of());
  }

  /** A client that sends this header too. */
  public TestClient header(String name, String value) {
    Map<String, String> more = new HashMap<>(headers);
    more.put(name, value);
    return new TestClient(base, more);
  }

  /** A client that sends this token. */
  public TestClient bearer(String token) {
    return header("Authorization", "Bearer " + token);
  }

  /** Sends a GET. */
  public TestResponse get(String path) {
    return send("GET", path, null);
  }

  /** Sends a POST. */
  public TestResponse post(String path, @Nullable Object body) {
    return send("POST", path, body);
  }

  /** Sends a PUT. */
  public TestResponse put(String path, Object body) {
    return send("PUT", path, body);
  }

  /** Sends a PATCH. */
  public TestResponse patch(String path, Object body) {
    return send("PATCH", path, body);
  }

  /** Sends a DELETE. */
  public TestResponse delete(String path) {
    return send("DELETE", path, null);
  }

  /** Sends any request. */
  public TestResponse send(String method, String path, @Nullable Object body) {
    byte[] bytes =
        body == null
            ? new byte[0]
            : body instanceof byte[] raw
                ? raw
                : body instanceof String text ? text.getBytes(UTF_8) : Json.bytes(body);
    HttpRequest.Builder request =
        HttpRequest.newBuilder(
                URI.create(
                    base + UNSAFE.matcher(path).replaceAll(part -> Percent.encode(part.group()))))
            .timeout(Duration.ofMinutes(2))
            .method(method, HttpRequest.BodyPublishers.ofByteArray(bytes));
    if (body != null) {
      request.setHeader("Content-Type", "application/json");
    }
    headers.forEach(request::setHeader);
    try {
      return new TestResponse(HTTP.send(request.build(), HttpResponse.BodyHandlers.ofByteArray()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    }
  }
}
