package dev.trestle.internal.server.multipart;

import dev.trestle.http.Problem;
import dev.trestle.http.Upload;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.server.RequestBody;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Objects;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.MultiPart;
import org.eclipse.jetty.io.Content;
import org.jspecify.annotations.Nullable;

/**
 * Writes each part to a file. Jetty's parser swallows what a listener throws, so the first failure
 * is kept.
 */
final class PartWriter extends MultiPart.AbstractPartsListener implements AutoCloseable {
  private static final int MAX_NAME = 255;

  private record Received(String name, String contentType, long size, Path file)
      implements Upload {}

  private interface Step {
    void run() throws IOException;
  }

  private final Uploads.Batch batch;
  private final Uploads.Limits limits;
  private @Nullable FileChannel channel;
  private @Nullable RuntimeException failure;

  PartWriter(Uploads.Batch batch, Uploads.Limits limits) {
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
                    start.readNBytes(1_024), RequestBody.mediaType(headers.get("Content-Type")));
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
    return name.isBlank()
        ? "file"
        : name.substring(
            0,
            name.offsetByCodePoints(0, Math.min(MAX_NAME, name.codePointCount(0, name.length()))));
  }

  private void attempt(Step step) {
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
