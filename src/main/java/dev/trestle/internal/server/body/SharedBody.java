package dev.trestle.internal.server.body;

import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.memory.MemoryBudget;
import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.function.BiFunction;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The request as Javalin's context reads it, so that the context and Trestle can each have the
 * body, in any order. The body is decoded, and conditions have their ETags as they were before
 * compression.
 */
final class SharedBody extends HttpServletRequestWrapper {
  private final RequestBody body;
  private final int maxBytes;
  private final BiFunction<String, @Nullable String, @Nullable String> headers;
  boolean limited;
  boolean opened;

  SharedBody(
      HttpServletRequest request,
      RequestBody body,
      int maxBytes,
      BiFunction<String, @Nullable String, @Nullable String> headers) {
    super(request);
    this.headers = headers;
    this.body = body;
    this.maxBytes = maxBytes;
  }

  @Override
  public @Nullable String getHeader(String name) {
    return headers.apply(name, super.getHeader(name));
  }

  @Override
  public ServletInputStream getInputStream() throws IOException {
    ServletInputStream raw = super.getInputStream();
    InputStream decoded =
        body.isBuffered()
            ? new ByteArrayInputStream(body.bytes())
            : reading(() -> RequestBody.decoded((HttpServletRequest) getRequest()));
    opened = true;
    return new ServletInputStream() {
      private long total;

      @Override
      public int read() {
        int value = reading(decoded::read);
        count(value < 0 ? 0 : 1);
        return value;
      }

      @Override
      public int read(byte[] to, int offset, int length) {
        int read = reading(() -> decoded.read(to, offset, length));
        count(Math.max(read, 0));
        return read;
      }

      /**
       * Whether the reader keeps the bytes is not known, so as many count as the context would
       * keep.
       */
      private void count(int bytes) {
        total += bytes;
        if (limited) {
          body.requireWithinLimit(total);
        }
        if (total <= Math.min(maxBytes, MemoryBudget.LIMIT / 4)) {
          Allowance.current().take(2L * bytes);
        }
      }

      @Override
      public boolean isFinished() {
        return raw.isFinished();
      }

      @Override
      public boolean isReady() {
        return raw.isReady();
      }

      @Override
      public void setReadListener(ReadListener listener) {
        raw.setReadListener(listener);
      }
    };
  }

  private static <T> T reading(IOSupplier<T> step) {
    try {
      return step.get();
    } catch (IOException e) {
      throw RequestBody.broken(e);
    }
  }
}
