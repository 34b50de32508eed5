package dev.trestle.internal.app.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.config.Environment;
import dev.trestle.internal.app.project.Declarations;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.start.Application;
import dev.trestle.internal.base.log.Logs;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.store.postgres.Folders;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;

/**
 * Does what a server mostly does, on a project of its own, so that the launcher can keep the
 * classes of that in an archive.
 */
@Command(name = "warm-up", hidden = true)
final class WarmUpCommand implements Callable<Integer> {
  private static final String SCHEMA =
      """
      create table users (id bigint generated always as identity primary key, email text not null unique, password_hash text);
      create type mood as enum ('good', 'bad');
      create table notes (
        id bigint generated always as identity primary key, user_id bigint references users,
        title varchar(99) not null check (char_length(title) > 0), mood mood, price numeric, data jsonb, tag uuid, done boolean,
        created_at timestamptz not null default now(), updated_at timestamptz not null default now())""";
  private static final String API =
      """
      auth: {register: true}
      resources: {notes: {access: public, owner: user_id}}
      workers: {idle: {every: 1h, sql: select 1}}""";
  private static final int ROUNDS = 100;
  private static final List<String> FREQUENT =
      List.of(
          "GET /api/notes/2 ",
          "GET /api/notes?title=a ",
          "GET /api/users/1?include=notes ",
          "PATCH /api/notes/2 {\"title\":\"a\"}",
          "POST /api/notes {\"title\":\"b\"}");
  private static final List<String> REQUESTS =
      List.of(
          "GET /health ",
          "POST /auth/register {\"email\":\"a@example.test\",\"password\":\"long enough\"}",
          "POST /api/notes {\"title\":\"a\",\"mood\":\"good\",\"price\":1.5,\"data\":{}}",
          "POST /api/notes {\"title\":\"a\",\"mood\":\"bad\",\"userId\":1}",
          "POST /api/notes {}",
          "GET /api/notes/1 ",
          "GET /api/notes?title=a&sort=-id&include=user ",
          "PATCH /api/notes/1 {\"title\":\"b\"}",
          "DELETE /api/notes/1 ",
          "GET /openapi.json ");

  @Override
  public Integer call() throws IOException {
    Path folder = Files.createTempDirectory("trestle-warm-up");
    try {
      InitCommand.write(folder.resolve("db/migrations/001_notes.sql"), SCHEMA);
      InitCommand.write(folder.resolve("db/api.yaml"), API);
      Declarations declared = new Declarations(module -> {});
      declared.environment(Environment.of(Map.of("BASE_DIR", folder.toString())));
      Scratch scratch = new Scratch(declared, "0");
      Logs.configure("error", false);
      try (Application application =
          Application.start(
              Project.load(declared, config -> {}), NodeRole.ALL.in(NodeRole.Mode.SCRATCH))) {
        scratch.line(application);
        InetSocketAddress server = application.listener().orElseThrow().address();
        REQUESTS.forEach(request -> send(server, request, 1));
        // From Java 25 on, the archive also keeps what the compiler has learnt of the hot code.
        for (int round = 0; round < (Runtime.version().feature() >= 25 ? ROUNDS : 0); round++) {
          FREQUENT.forEach(request -> send(server, request, 20));
        }
      }
      return 0;
    } finally {
      Folders.delete(folder);
    }
  }

  /** By hand, since a client's classes would only make the archive larger. */
  private static void send(InetSocketAddress server, String request, int times) {
    String[] parts = request.split(" ", 3);
    String text =
        "%s %s HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: %s\r\n\r\n%s"
            .formatted(parts[0], parts[1], parts[2].length(), parts[2]);
    try (Socket socket = new Socket(server.getAddress(), server.getPort())) {
      socket
          .getOutputStream()
          .write(
              (text.repeat(times - 1) + text.replace("Host:", "Connection: close\r\nHost:"))
                  .getBytes(UTF_8));
      socket.getInputStream().transferTo(OutputStream.nullOutputStream());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
