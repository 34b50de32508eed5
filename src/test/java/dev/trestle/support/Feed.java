package dev.trestle.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.testing.TestApi;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A client of a stream of server-sent events, which reads only when it is asked to. */
public final class Feed implements AutoCloseable {
  public record Event(String id, String name, JsonNode data) {
    /** Such as "put 7". */
    @Override
    public String toString() {
      return (name + " " + data.path("key").asText()).strip();
    }
  }

  private final Socket socket;
  private final BufferedReader lines;
  private String id = "";

  /** Opens it, and reads up to its first event. HTTP/1.0 has no chunks to undo. */
  public Feed(URI server, String path, String... headers) {
    try {
      socket = new Socket(server.getHost(), server.getPort());
      socket.setSoTimeout(30_000);
      socket
          .getOutputStream()
          .write(
              ("GET "
                      + path
                      + " HTTP/1.0\r\nHost: localhost\r\n"
                      + Stream.of(headers)
                          .map(header -> header + "\r\n")
                          .collect(Collectors.joining())
                      + "\r\n")
                  .getBytes(UTF_8));
      lines = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
      String status = lines.readLine();
      assertThat(status)
          .as(() -> lines.lines().collect(Collectors.joining("\n")))
          .contains(" 200 ");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    assertThat(next()).hasToString("ready");
  }

  /** As the holder of a token with this subject. */
  public static Feed of(TestApi api, String subject, String path, String... headers) {
    return new Feed(
        api.url(),
        path,
        Stream.concat(
                Stream.of("Authorization: Bearer " + Jwts.token(api, Jwts.claims(subject))),
                Stream.of(headers))
            .toArray(String[]::new));
  }

  /** Null once the stream has ended. */
  public Event next() {
    try {
      String name = null;
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        if (line.startsWith("id: ")) {
          id = line.substring(4);
        } else if (line.startsWith("event: ")) {
          name = line.substring(7);
        } else if (line.startsWith("data: ")) {
          return new Event(id, name, Json.parse(line.substring(6)));
        }
      }
      return null;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public void expect(String... events) {
    assertThat(Stream.of(events).map(one -> String.valueOf(next())).toList())
        .containsExactly(events);
  }

  /** The events before this one. */
  public List<String> until(String event) {
    List<String> before = new ArrayList<>();
    for (String one = next().toString(); !one.equals(event); one = next().toString()) {
      before.add(one);
    }
    return before;
  }

  public String id() {
    return id;
  }

  @Override
  public void close() {
    try {
      socket.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
