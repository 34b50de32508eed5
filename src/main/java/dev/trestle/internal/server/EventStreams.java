package dev.trestle.internal.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.http.EventSink;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.threads.Threads;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The open streams of server-sent events. Each has a bounded backlog, so a slow client delays no
 * sender.
 */
final class EventStreams implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EventStreams.class);
  private static final int MAX_BACKLOG = 1_000;
  private static final byte[] HEARTBEAT = ": heartbeat\n\n".getBytes(UTF_8);

  private final Set<Sink> open = ConcurrentHashMap.newKeySet();
  private final ScheduledExecutorService timer = Threads.timer("heartbeat");
  private final ExecutorService writers = Executors.newCachedThreadPool(Threads.named("events"));

  void open(
      Exchange exchange,
      Reply.EventSource source,
      Duration heartbeat,
      Function<Object, byte[]> json)
      throws IOException {
    Sink sink = new Sink(exchange.context().res().getOutputStream(), json);
    exchange
        .context()
        .future(
            () -> {
              open.add(sink);
              sink.queue(HEARTBEAT);
              ScheduledFuture<?> beats =
                  Threads.every(timer, heartbeat, () -> sink.queue(HEARTBEAT));
              sink.onClose(() -> beats.cancel(false));
              try {
                source.open(sink);
              } catch (Exception e) {
                LOG.error("A stream of events failed", e);
                sink.close();
              }
              return sink.ended;
            });
  }

  @Override
  public void close() {
    open.forEach(Sink::close);
    timer.shutdownNow();
    writers.shutdown();
  }

  private final class Sink implements EventSink {
    private final OutputStream out;
    private final Function<Object, byte[]> json;
    private final CompletableFuture<Void> ended = new CompletableFuture<>();
    private final AtomicInteger backlog = new AtomicInteger();
    private CompletableFuture<Void> written = CompletableFuture.allOf();
    private boolean closing;

    Sink(OutputStream out, Function<Object, byte[]> json) {
      this.out = out;
      this.json = json;
    }

    @Override
    public void send(String event, Object data) {
      String text = data instanceof String plain ? plain : new String(json.apply(data), UTF_8);
      queue(
          ("event: "
                  + event.replaceAll("[\\r\\n]", " ")
                  + "\ndata: "
                  + text.replaceAll("\\r\\n|[\\r\\n]", "\ndata: ")
                  + "\n\n")
              .getBytes(UTF_8));
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored")
    public void onClose(Runnable action) {
      ended.thenRun(action);
    }

    @Override
    public synchronized void close() {
      closing = true;
      written = written.whenComplete((nothing, failure) -> end());
    }

    synchronized void queue(byte[] bytes) {
      if (backlog.incrementAndGet() > MAX_BACKLOG) {
        end();
      } else if (!closing) {
        written = written.thenRunAsync(() -> write(bytes), writers);
      }
    }

    private void write(byte[] bytes) {
      try {
        if (!ended.isDone()) {
          out.write(bytes);
          out.flush();
        }
        backlog.decrementAndGet();
      } catch (IOException clientLeft) {
        end();
      }
    }

    private void end() {
      open.remove(this);
      ended.complete(null);
    }
  }
}
