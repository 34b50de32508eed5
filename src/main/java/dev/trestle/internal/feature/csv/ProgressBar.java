package dev.trestle.internal.feature.csv;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;

/** Shows rows done, where standard error is a terminal. The total is counted only then. */
final class ProgressBar implements LongConsumer, AutoCloseable {
  private static final int WIDTH = 30;

  private final boolean shown = isTerminal();
  private final long total;
  private long drawnAt;

  ProgressBar(LongSupplier roughTotal) {
    total = shown ? Math.max(1, roughTotal.getAsLong()) : 1;
  }

  @Override
  public void accept(long rows) {
    if (shown && (rows >= total || System.nanoTime() - drawnAt > 50_000_000)) {
      drawnAt = System.nanoTime();
      int filled = (int) Math.min(WIDTH, WIDTH * rows / total);
      System.err.print(
          "\r[" + "#".repeat(filled) + " ".repeat(WIDTH - filled) + "] " + rows + " rows");
    }
  }

  @Override
  public void close() {
    if (shown) {
      System.err.println();
    }
  }

  /** The JVM's console is absent as soon as the output is redirected, as an export's is. */
  @SuppressWarnings("SystemConsoleNull")
  private static boolean isTerminal() {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd/2"))
          .toString()
          .matches("/dev/(pts/|tty).*");
    } catch (IOException noProc) {
      return System.console() != null;
    }
  }
}
