package dev.trestle.internal.server.multipart;

import dev.trestle.http.Problem;
import dev.trestle.http.Upload;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.server.RequestBody;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.postgres.Folders;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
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
      for (Path old :
          left.filter(
                  batch ->
                      batch.toFile().lastModified()
                          < System.currentTimeMillis() - Duration.ofHours(6).toMillis())
              .toList()) {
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
      return RequestBody.mediaType(contentType).equals("multipart/form-data")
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
}
