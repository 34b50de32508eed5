package dev.trestle.recipes;

import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * A page of the manual as a project, with rows to try it on.
 *
 * @param callers each caller's account id; "stranger" has none
 */
record Recipe(String page, String rows, Map<String, String> callers) {
  TrestleExtension serve() {
    return Projects.documented(block("sql") + rows, block("yaml"));
  }

  TestClient client(TestApi api, String caller) {
    TestClient client =
        caller.equals("stranger")
            ? api.client()
            : caller.equals("admin") ? api.admin() : Jwts.as(api, callers.get(caller));
    return client.header("X-Request-Id", "same");
  }

  String block(String language) {
    try {
      return Pattern.compile("(?s)```" + language + "\n(.*?)```")
          .matcher(Files.readString(Path.of("docs", page)))
          .results()
          .findFirst()
          .orElseThrow()
          .group(1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
