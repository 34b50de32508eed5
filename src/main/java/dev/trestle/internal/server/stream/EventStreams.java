package dev.trestle.internal.server.stream;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.base.memory.Share;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.threads.Threads;
import io.javalin.http.Context;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The open streams of server-sent events. */
public final class EventStreams implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EventStreams.class);

  /** The bytes that all clients together have yet to take. */
  private final Share backlog = new Share(MemoryBudget.LIMIT / 4);

  private final Set<EventStream> open = ConcurrentHashMap.newKeySet();
  private final Lazy<ScheduledExecutorService> timer = new Lazy<>(() -> Threads.timer("heartbeat"));
  private volatile boolean closed;

  /** {@code json} writes the data of an event. */
  public void open(
      Context context,
      Function<Object, byte[]> json,
      Reply.EventSource source,
      Duration heartbeat) {
    EventStream stream = new EventStream(context, json, backlog);
    context.future(
        () -> {
          open.add(stream);
          stream.onClose(() -> open.remove(stream));
          stream.beat();
          try {
            if (!closed) {
              ScheduledFuture<?> beats = Threads.every(timer.get(), heartbeat, stream::beat);
              stream.onClose(() -> beats.cancel(false));
              source.open(stream);
            }
          } catch (Exception e) {
            LOG.error("A stream of events failed", e);
            stream.close();
          }
          if (closed) {
            stream.close();
          }
          return stream.ended;
        });
  }

  /** A client that is behind would hold up the shutdown. */
  @Override
  public void close() {
    closed = true;
    for (EventStream stream : open) {
      stream.close();
      stream.cutIfBehind();
    }
    timer.ifMade().ifPresent(ScheduledExecutorService::shutdownNow);
  }
}
