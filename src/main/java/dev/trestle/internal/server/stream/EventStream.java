package dev.trestle.internal.server.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.http.EventSink;
import dev.trestle.internal.base.memory.Share;
import io.javalin.http.Context;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.eclipse.jetty.ee10.servlet.ServletContextResponse;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.server.NetworkConnectionLimit;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.IteratingCallback;
import org.jspecify.annotations.Nullable;

/**
 * One stream of server-sent events. It is our own because Javalin's {@code SseClient} blocks on
 * each write, so that one slow client would delay every sender. Here no write waits or takes a
 * thread, and a client is cut off once it is too far behind, or has taken nothing for the server's
 * idle time.
 *
 * <p>Events are not compressed, because each open stream would keep a deflater of 256 KB.
 */
public final class EventStream implements EventSink {
  private static final byte[] HEARTBEAT = ": heartbeat\n\n".getBytes(UTF_8);
  private static final int MAX_WRITES = 1_000;

  /** The JDK copies each write whole into a buffer that the thread keeps. */
  private static final int PIECE = 64 * 1024;

  final CompletableFuture<Void> ended = new CompletableFuture<>();
  private final Response response;
  private final EndPoint socket;
  private final Function<Object, byte[]> json;
  private final Share backlogOfAll;
  private final Deque<ByteBuffer> waiting = new ArrayDeque<>(2);
  private final Writer writer = new Writer();
  private volatile Supplier<byte[]> heartbeat = () -> HEARTBEAT;
  private long backlog;
  private boolean closing;

  EventStream(Context context, Function<Object, byte[]> json, Share backlogOfAll) {
    this.json = json;
    this.backlogOfAll = backlogOfAll;
    // Past the servlet's stream, which would hold a buffer of 32 KB to the end.
    response = ServletContextResponse.getServletContextResponse(context.res()).getWrapped();
    socket = response.getRequest().getConnectionMetaData().getConnection().getEndPoint();
  }

  @Override
  public void send(String event, Object data) {
    String text = data instanceof String plain ? plain : new String(json.apply(data), UTF_8);
    write(
        ("event: "
                + event.replaceAll("[\\r\\n]", " ")
                + "\ndata: "
                + text.replaceAll("\\r\\n|[\\r\\n]", "\ndata: ")
                + "\n\n")
            .getBytes(UTF_8));
  }

  /** Sends events that are written out already. */
  public void write(byte[] events) {
    boolean flooded;
    synchronized (this) {
      if (closing) {
        return;
      }
      waiting.add(ByteBuffer.wrap(events));
      count(events.length);
      flooded = waiting.size() > MAX_WRITES;
    }
    writer.iterate();
    if (flooded || !backlogOfAll.hasRoomFor(0)) {
      cutIfBehind();
    }
  }

  /** Sends these bytes from now on, in the place of the comment. */
  public void beatWith(Supplier<byte[]> bytes) {
    heartbeat = bytes;
  }

  /** The bytes that the client has yet to take. */
  public synchronized long backlog() {
    return backlog;
  }

  /**
   * For a stream whose source has a limit of its own: it does not count against the server's limit
   * on connections.
   */
  public void exemptFromLimit() {
    NetworkConnectionLimit limit =
        response
            .getRequest()
            .getConnectionMetaData()
            .getConnector()
            .getServer()
            .getBean(NetworkConnectionLimit.class);
    if (limit != null) {
      raise(limit, 1);
      onClose(() -> raise(limit, -1));
    }
  }

  /** Ends it if the client has gone. The server would notice that only when a later write fails. */
  public void endIfAbandoned() {
    boolean gone;
    synchronized (this) {
      try {
        gone = !closing && socket.fill(BufferUtil.allocate(1)) != 0;
      } catch (IOException e) {
        gone = true;
      }
    }
    if (gone) {
      cut();
    }
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored")
  public void onClose(Runnable action) {
    ended.thenRun(action);
  }

  @Override
  public void close() {
    synchronized (this) {
      closing = true;
    }
    writer.iterate();
  }

  void beat() {
    write(heartbeat.get());
  }

  void cutIfBehind() {
    if (backlog() > 0) {
      cut();
    }
  }

  private void cut() {
    socket.close(
        new org.eclipse.jetty.io.EofException("The client has gone, or is too far behind"));
    close();
  }

  private static synchronized void raise(NetworkConnectionLimit limit, int by) {
    limit.setMaxNetworkConnectionCount(limit.getMaxNetworkConnectionCount() + by);
  }

  private void count(long bytes) {
    backlog += bytes;
    backlogOfAll.add(bytes);
  }

  private final class Writer extends IteratingCallback {
    private int underWay;

    @Override
    protected Action process() {
      ByteBuffer piece;
      synchronized (EventStream.this) {
        count(-underWay);
        ByteBuffer next = waiting.peek();
        underWay = next == null ? 0 : Math.min(next.remaining(), PIECE);
        if (next == null) {
          return closing ? Action.SUCCEEDED : Action.IDLE;
        }
        piece = next.slice(next.position(), underWay);
        if (!next.position(next.position() + underWay).hasRemaining()) {
          waiting.remove();
        }
      }
      response.write(false, piece, this);
      return Action.SCHEDULED;
    }

    @Override
    protected void onCompleted(@Nullable Throwable failure) {
      synchronized (EventStream.this) {
        closing = true;
        waiting.clear();
        count(-backlog);
      }
      ended.complete(null);
    }
  }
}
