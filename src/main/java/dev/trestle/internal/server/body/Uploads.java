package dev.trestle.internal.server.body;

import dev.trestle.http.Problem;
import dev.trestle.http.Upload;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.postgres.Folders;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.commons.io.function.IORunnable;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.MultiPart;
import org.eclipse.jetty.io.Content;
import org.jspecify.annotations.Nullable;

/** Streams multipart requests into temporary files, within limits. */
public final class Uploads {
  private static final int BUFFER = 32 * 1024;

  /** What one request may bring. */
  public record Limits(int files, long bytesEach, List<String> types) {}

  /** The files of one request. Closing deletes them. */
  public record Batch(Path folder, List<Upload> files) implements AutoCloseable {
    @Override
    public void close() throws IOException {
      Folders.delete(folder);
    }
  }

  private final Path spool;

  /** Also removes what a killed process has left. */
  public Uploads(DataDir folder) {
    try (Stream<Path> left = Files.list(folder.privateFolder("uploads"))) {
      spool = folder.resolve("uploads");
      long oldest = System.currentTimeMillis() - Duration.ofHours(6).toMillis();
      for (Path old : left.filter(batch -> batch.toFile().lastModified() < oldest).toList()) {
        Folders.delete(old);
      }
    } catch (IOException e) {
      throw folder.unusable(e);
    }
  }

  public Batch receive(HttpServletRequest request, Limits limits) throws IOException {
    String boundary = boundary(RequestBody.contentType(request));
    if (boundary == null) {
      throw Problem.of(
          415,
          "unsupported_media_type",
          "Send the files as multipart/form-data (with curl: -F file=@photo.png).");
    }
    Batch batch = new Batch(Files.createTempDirectory(spool, "batch"), new ArrayList<>());
    try (PartWriter parts = new PartWriter(batch, limits);
        InputStream body = open(request)) {
      feed(body, new MultiPart.Parser(boundary, parts), parts, limits);
      if (batch.files.isEmpty()) {
        throw Problems.malformed("The request holds no file.");
      }
      return batch;
    } catch (IOException | RuntimeException e) {
      batch.close();
      throw e;
    }
  }

  private static @Nullable String boundary(String contentType) {
    try {
      return MediaTypes.base(contentType).equals("multipart/form-data")
          ? MultiPart.extractBoundary(contentType)
          : null;
    } catch (IllegalArgumentException e) {
      throw Problems.malformed("The boundary in the Content-Type is malformed. Close its quotes.");
    }
  }

  private static InputStream open(HttpServletRequest request) {
    try {
      return RequestBody.decoded(request);
    } catch (IOException e) {
      throw RequestBody.broken(e);
    }
  }

  private static void feed(
      InputStream body, MultiPart.Parser parser, PartWriter parts, Limits limits) {
    parser.setPartHeadersMaxLength(8 * 1024);
    double room = (limits.bytesEach + (double) BUFFER) * limits.files + BUFFER;
    for (int read = 0; read >= 0; room -= read) {
      if (room < 0) {
        throw Problems.tooLarge(
            "The request is larger than "
                + limits.files
                + " files of "
                + limits.bytesEach
                + " bytes.");
      }
      byte[] buffer = new byte[BUFFER];
      try {
        read = body.read(buffer);
      } catch (IOException e) {
        throw RequestBody.broken(e);
      }
      parser.parse(
          read < 0
              ? Content.Chunk.EOF
              : Content.Chunk.from(ByteBuffer.wrap(buffer, 0, read), false));
      parts.throwFailure();
    }
  }

  /**
   * Writes each part to a file. Jetty's parser swallows what a listener throws, so the first
   * failure is kept.
   */
  private static final class PartWriter extends MultiPart.AbstractPartsListener
      implements AutoCloseable {
    private static final int MAX_NAME = 255;

    private record Received(String name, String contentType, long size, Path file)
        implements Upload {}

    private final Batch batch;
    private final Limits limits;
    private @Nullable FileChannel channel;
    private @Nullable RuntimeException failure;

    PartWriter(Batch batch, Limits limits) {
      this.batch = batch;
      this.limits = limits;
    }

    @Override
    public void onPartHeaders() {
      attempt(
          () -> {
            if (getFileName() == null) {
              throw Problems.malformed(
                  "The part "
                      + Names.shown(String.valueOf(getName()))
                      + " is not a file, and only files are taken here.");
            }
            if (batch.files().size() == limits.files()) {
              throw Problems.tooLarge(
                  "There are more files than the limit of "
                      + limits.files()
                      + " (for /files, MAX_FILES).");
            }
            channel =
                FileChannel.open(file(), StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
          });
    }

    @Override
    public void onPartContent(Content.Chunk chunk) {
      attempt(
          () -> {
            FileChannel open = Objects.requireNonNull(channel);
            if (open.position() + chunk.remaining() > limits.bytesEach()) {
              throw Problems.tooLarge(
                  "A file is larger than the limit of "
                      + limits.bytesEach()
                      + " bytes (for /files, MAX_FILE_SIZE).");
            }
            ByteBuffer bytes = chunk.getByteBuffer().slice();
            while (bytes.hasRemaining()) {
              open.write(bytes);
            }
          });
    }

    @Override
    public void onPart(String field, String fileName, HttpFields headers) {
      attempt(
          () -> {
            close();
            try (InputStream start = Files.newInputStream(file())) {
              String type =
                  FileTypes.judge(
                      start.readNBytes(1_024), MediaTypes.base(headers.get("Content-Type")));
              if (!FileTypes.allows(limits.types(), type)) {
                String file = Names.shown(label(fileName));
                String detail =
                    file + " is " + type + ". Allowed: " + String.join(", ", limits.types());
                throw Problem.of(415, "unsupported_media_type", detail + ".");
              }
              batch.files().add(new Received(label(fileName), type, Files.size(file()), file()));
            }
          });
    }

    @Override
    public void onFailure(Throwable cause) {
      attempt(
          () -> {
            throw Problems.malformed("The body is not valid multipart/form-data.");
          });
    }

    @Override
    public void close() throws IOException {
      if (channel != null) {
        channel.close();
      }
    }

    void throwFailure() {
      if (failure != null) {
        throw failure;
      }
    }

    private Path file() {
      return batch.folder().resolve(Integer.toString(batch.files().size()));
    }

    private static String label(String fileName) {
      String name =
          fileName
              .substring(Math.max(fileName.lastIndexOf('/'), fileName.lastIndexOf('\\')) + 1)
              .replaceAll("[\\p{Cc}\\p{Cs}]", "");
      int[] kept = name.codePoints().limit(MAX_NAME).toArray();
      return name.isBlank() ? "file" : new String(kept, 0, kept.length);
    }

    private void attempt(IORunnable step) {
      try {
        if (failure == null) {
          step.run();
        }
      } catch (IOException e) {
        failure = new UncheckedIOException(e);
      } catch (RuntimeException e) {
        failure = e;
      }
    }
  }
}
