package dev.trestle.internal.server;

import dev.trestle.http.Reply;
import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.zip.GZIPOutputStream;
import org.jspecify.annotations.Nullable;

/** Packs a body once it turns out to be more than small, or is flushed. */
final class GzipBody extends OutputStream {
  private static final class Packer extends GZIPOutputStream {
    Packer(OutputStream out, int level) throws IOException {
      super(out, 4096, true);
      def.setLevel(level);
    }

    void release() {
      def.end();
    }
  }

  private final HttpServletResponse response;
  private final Compression compression;
  private final int level;
  private final ByteArrayOutputStream start = new ByteArrayOutputStream(0);
  private @Nullable Packer packer;

  private GzipBody(HttpServletResponse response, Compression compression, int level) {
    this.response = response;
    this.compression = compression;
    this.level = level;
  }

  /** A body that fails gets no ending, so it cannot pass for a whole one. */
  static void send(
      Reply.Body body, HttpServletResponse response, Compression compression, int level)
      throws IOException {
    GzipBody out = new GzipBody(response, compression, level);
    try {
      body.writeTo(out);
      if (out.packer == null) {
        out.start.writeTo(response.getOutputStream());
      } else {
        out.packer.finish();
      }
    } finally {
      if (out.packer != null) {
        out.packer.release();
      }
    }
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    (packer == null && start.size() + length <= Compression.SMALL ? start : packer())
        .write(bytes, offset, length);
  }

  @Override
  public void flush() throws IOException {
    packer().flush();
  }

  private Packer packer() throws IOException {
    if (packer == null) {
      response.setContentLengthLong(-1);
      compression.announce();
      packer = new Packer(response.getOutputStream(), level);
      start.writeTo(packer);
    }
    return packer;
  }
}
