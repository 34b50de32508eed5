package dev.trestle.internal.store.pool;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.PGStream;
import org.postgresql.core.VisibleBufferedInputStream;

/**
 * Takes rows off a connection before the driver sees them.
 *
 * <p>The driver collects a result before it shows any of it. Its cursors cost two more round trips
 * and count rows, not bytes, and its {@code maxResultBuffer} ruins the connection. It has no hook
 * for this, so the tap puts itself under the driver's input buffer, above TLS. Every other message
 * of the protocol passes unchanged.
 */
final class RowStreaming extends InputStream {

  /** A message starts with its type and its length, which counts itself but not the type. */
  private static final int HEADER = 5;

  /** Reading this much in vain costs less than cancelling the statement. */
  private static final long WORTH_CANCELLING = 4L << 20;

  private final VisibleBufferedInputStream source;
  private int leftOfMessage;
  private @Nullable Run run;

  private static final class Run {
    final Statement statement;
    final RowSink sink;
    @Nullable Throwable failure;
    long wasted;
    boolean cancelled;

    Run(Statement statement, RowSink sink) {
      this.statement = statement;
      this.sink = sink;
    }
  }

  private RowStreaming(VisibleBufferedInputStream source) {
    this.source = source;
    source.setTimeoutRequested(true);
  }

  /**
   * Executes the statement, whose results then hold no rows. What the sink throws is thrown once
   * the connection is idle again.
   */
  static <S extends Statement, T> T divert(
      S statement, RowSink sink, Database.Execution<S, T> execution) throws SQLException {
    RowStreaming tap = of(statement.getConnection());
    Run run = new Run(statement, sink);
    tap.run = run;
    try {
      T result = execution.run(statement);
      throwFailure(run);
      return result;
    } catch (SQLException e) {
      throwFailure(run);
      throw e;
    } finally {
      tap.run = null;
    }
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] to, int offset, int length) throws IOException {
    while (leftOfMessage == 0) {
      if (!source.ensureBytes(HEADER)) {
        return -1;
      }
      nextMessage();
    }
    int read = source.read(to, offset, Math.min(length, leftOfMessage));
    leftOfMessage -= Math.max(read, 0);
    return read;
  }

  @Override
  public int available() throws IOException {
    return source.available();
  }

  @Override
  public void close() throws IOException {
    source.close();
  }

  private void nextMessage() throws IOException {
    byte type = source.getBuffer()[source.getIndex()];
    int length =
        org.postgresql.util.ByteConverter.int4(source.getBuffer(), source.getIndex() + 1) + 1;
    if (run != null && type == 'D') {
      source.skipNBytes(HEADER);
      dataRow(run, length - HEADER);
      return;
    }
    if (run != null && type == 'C') {
      run.sink.completed();
    }
    leftOfMessage = length;
  }

  private void dataRow(Run current, int length) throws IOException {
    int unread = length;
    try {
      if (current.failure != null) {
        waste(current, length);
      } else if (current.sink.expect(length)) {
        unread = 0;
        current.sink.row(cells());
      }
    } catch (RuntimeException | StackOverflowError e) {
      current.failure = e;
    } catch (OutOfMemoryError e) {
      // The place in the stream may be lost, and this makes the driver close the connection.
      current.failure = e;
      throw new IOException(e);
    }
    source.skipNBytes(unread);
  }

  private byte[][] cells() throws IOException {
    byte[][] cells = new byte[source.readInt2()][];
    for (int i = 0; i < cells.length; i++) {
      int length = source.readInt4();
      if (length >= 0) {
        cells[i] = new byte[length];
        if (source.readNBytes(cells[i], 0, length) < length) {
          throw new EOFException();
        }
      }
    }
    return cells;
  }

  private static void waste(Run run, int length) throws IOException {
    run.wasted += length;
    if (run.wasted > WORTH_CANCELLING && !run.cancelled) {
      run.cancelled = true;
      try {
        run.statement.cancel();
      } catch (SQLException e) {
        throw new IOException(e);
      }
    }
  }

  private static void throwFailure(Run run) {
    if (run.failure instanceof RuntimeException failure) {
      throw failure;
    }
    if (run.failure instanceof Error failure) {
      throw failure;
    }
  }

  private static RowStreaming of(Connection connection) throws SQLException {
    try {
      PGStream stream =
          (PGStream)
              DriverFields.STREAM.get(connection.unwrap(BaseConnection.class).getQueryExecutor());
      VisibleBufferedInputStream input =
          (VisibleBufferedInputStream) DriverFields.INPUT.get(stream);
      if (input.getWrapped() instanceof RowStreaming installed) {
        return installed;
      }
      RowStreaming tap = new RowStreaming(input);
      DriverFields.INPUT.set(stream, new VisibleBufferedInputStream(tap, 1024));
      stream.setNetworkTimeout(stream.getNetworkTimeout());
      return tap;
    } catch (IllegalAccessException | IOException e) {
      throw new SQLException("The connection cannot be read", "08006", e);
    }
  }
}
