package dev.trestle.bench;

import dev.trestle.internal.base.log.Logs;
import dev.trestle.testing.TestServer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** How long a test class waits for its server, and a test for the reset. */
public final class TestingBenchmark {
  private TestingBenchmark() {}

  public static void main(String[] arguments) {
    Logs.configure("warn", false);
    List<Long> starts = new ArrayList<>();
    List<Long> resets = new ArrayList<>();
    for (int i = 0; i < 8; i++) {
      long began = System.nanoTime();
      try (TestServer server = TestServer.builder().start()) {
        server.client().get("/api/tasks").expect(200);
        starts.add((System.nanoTime() - began) / 1_000_000);
        for (int test = 0; test < 5; test++) {
          server.client().post("/api/tasks", Map.of("title", "To be reset")).expect(201);
          long before = System.nanoTime();
          server.reset();
          resets.add((System.nanoTime() - before) / 1_000_000);
        }
      }
    }
    System.out.println(
        "first class "
            + starts.remove(0)
            + " ms, further classes "
            + median(starts)
            + " ms, reset "
            + median(resets)
            + " ms");
  }

  private static long median(List<Long> values) {
    return values.stream().sorted().toList().get(values.size() / 2);
  }
}
