package dev.trestle.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.Json;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.util.Optional;

/** An answer that a {@link TestClient} got. */
public final class TestResponse {
  private final HttpResponse<byte[]> response;

  TestResponse(HttpResponse<byte[]> response) {
    this.response = response;
  }

  /** The HTTP status. */
  public int status() {
    return response.statusCode();
  }

  /** A header's first value. */
  public Optional<String> header(String name) {
    return response.headers().firstValue(name);
  }

  /** The body as UTF-8 text. */
  public String text() {
    return new String(response.body(), UTF_8);
  }

  /** The body's bytes. */
  public byte[] bytes() {
    return response.body().clone();
  }

  /** The body as JSON, with exact numbers. */
  public JsonNode json() {
    return Json.parse(text());
  }

  /** The body as a record or another class. Fields that the class lacks are passed over. */
  public <T> T as(Class<T> type) {
    try {
      return Json.lenient(type).readValue(response.body());
    } catch (IOException e) {
      throw new AssertionError(this + " is not a " + type.getName(), e);
    }
  }

  /**
   * Returns this answer.
   *
   * @throws AssertionError with the body, if it has another status
   */
  public TestResponse expect(int status) {
    if (status() != status) {
      throw new AssertionError("Expected " + status + ", but " + this);
    }
    return this;
  }

  @Override
  public String toString() {
    return response.request().method()
        + " "
        + response.uri()
        + " answered "
        + status()
        + " "
        + text();
  }
}
