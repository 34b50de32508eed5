package dev.trestle.internal.server.reply;

import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.memory.Allowance;
import io.javalin.http.Context;
import io.javalin.http.servlet.JavalinServletContext;
import io.javalin.http.servlet.Task;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import kotlin.Unit;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;

/**
 * A reply's body while Javalin's {@code after} handlers run. They see it as the context's result,
 * and may replace it. If they do not, Trestle sends it, since Javalin can neither stream it nor
 * tell when its ETag holds.
 */
public final class HeldBody extends InputStream {
  private final JavalinServletContext context;
  private final ReplyWriter writer;
  private final Consumer<IORunnable> sending;
  private final List<Runnable> releases = new ArrayList<>();
  private @Nullable Object body;
  private @Nullable InputStream bytes;
  private boolean closed;

  private HeldBody(
      JavalinServletContext context,
      ReplyWriter writer,
      @Nullable Object body,
      Consumer<IORunnable> sending) {
    this.context = context;
    this.writer = writer;
    this.body = body;
    this.sending = sending;
  }

  /**
   * Javalin always has its task for error pages left. Any other that runs after an answer is an
   * {@code after} handler, which may still change it.
   */
  public static boolean isAwaited(Context context) {
    int left = 0;
    for (Task task : ((JavalinServletContext) context).getTasks()) {
      left += task.getSkipOnExceptionAndRedirect() ? 0 : 1;
    }
    return left > 1;
  }

  /**
   * Adds the last task of the request. {@code sending} runs the write, and deals with its failure.
   */
  public static void hold(
      JavalinServletContext context,
      ReplyWriter writer,
      @Nullable Object body,
      Allowance allowance,
      Consumer<IORunnable> sending) {
    boolean later = body == null || body instanceof JsonBody || ReplyWriter.isStream(body);
    HeldBody held =
        new HeldBody(
            context, writer, later ? body : writer.bytesOf(Objects.requireNonNull(body)), sending);
    if (body != null) {
      context.result(held);
      held.releases.add(allowance.detach());
    }
    context
        .getTasks()
        .addLast(
            new Task(
                false,
                () -> {
                  held.send();
                  return Unit.INSTANCE;
                }));
  }

  @Override
  public int read() throws IOException {
    return source().read();
  }

  @Override
  public int read(byte[] to, int offset, int length) throws IOException {
    return source().read(to, offset, length);
  }

  @Override
  public void reset() {
    bytes = null;
  }

  /**
   * Javalin calls it when another result takes its place, and after it has read it for the client.
   */
  @Override
  public void close() {
    if (!closed) {
      release();
      context.res().setContentLengthLong(-1);
    }
  }

  /**
   * A handler sees nothing of a download or of events. Javalin itself reads only if a handler has
   * skipped the remaining tasks.
   */
  private InputStream source() {
    if (context.getResponseWritten().get()) {
      send();
    }
    Object content = body;
    if (closed || content == null || ReplyWriter.isStream(content)) {
      return InputStream.nullInputStream();
    }
    if (bytes == null) {
      try (Allowance allowance = Allowance.open()) {
        byte[] whole = writer.bytesOf(content);
        body = whole;
        bytes = new ByteArrayInputStream(whole);
        releases.add(allowance.detach());
      }
    }
    return bytes;
  }

  private void send() {
    if (!closed) {
      Allowance.during(
          () ->
              sending.accept(
                  () -> {
                    writer.finish(body);
                    if (body != null && !(body instanceof Map.Entry)) {
                      context.res().flushBuffer();
                    }
                  }));
      release();
    }
  }

  private void release() {
    closed = true;
    body = null;
    bytes = null;
    releases.forEach(Runnable::run);
  }
}
