package dev.trestle.internal.base.log;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;

/** Shows on a terminal how far a command has come. Elsewhere it shows nothing. */
public final class ProgressBar implements LongConsumer, AutoCloseable {
  private static final int WIDTH = 30;

  private final boolean shown = isTerminal();
  private final long total;
  private final String unit;
  private long drawnAt;

  public ProgressBar(LongSupplier roughTotal) {
    this(roughTotal, "rows");
  }

  public ProgressBar(LongSupplier roughTotal, String unit) {
    total = shown ? Math.max(1, roughTotal.getAsLong()) : 1;
    this.unit = unit;
  }

  @Override
  public void accept(long done) {
    if (shown && (done == total || System.nanoTime() - drawnAt > 50_000_000)) {
      drawnAt = System.nanoTime();
      int filled = (int) Math.min(WIDTH, WIDTH * done / total);
      System.err.print(
          "\r[" + "#".repeat(filled) + " ".repeat(WIDTH - filled) + "] " + done + " " + unit);
    }
  }

  @Override
  public void close() {
    if (shown) {
      System.err.println();
    }
  }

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
