package dev.trestle.internal.web;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.config.Config;
import dev.trestle.http.Problem;
import dev.trestle.internal.json.JsonReader;
import dev.trestle.internal.settings.LimitSettings;
import dev.trestle.internal.threads.Threads;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Locale;
import java.util.concurrent.Semaphore;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/** Reads a request's JSON within the limits. */
public final class BodyReader {
  /** A body up to this size needs no share of the budget. */
  private static final int SMALL = 16 * 1024;

  private static final long HEAP = Runtime.getRuntime().maxMemory();

  /** Parsed, a body takes many times its bytes, so large ones take turns. */
  private final Semaphore budget;

  private final int maxBytes;
  private final long maxImport;
  private final JsonReader json;

  public BodyReader(Config config) {
    maxBytes = Math.toIntExact(config.get(LimitSettings.BODY_SIZE));
    maxImport = config.get(LimitSettings.IMPORT_SIZE);
    json = new JsonReader(config.get(LimitSettings.JSON_DEPTH), HEAP / 192);
    budget = new Semaphore((int) Math.max(maxBytes, Math.min(1 << 30, HEAP / 32)), true);
  }

  /** Tells {@code held} how much of the budget to {@link #release} when the request ends. */
  JsonNode read(HttpServletRequest request, IntConsumer held) {
    String type = mediaType(request.getContentType());
    if (!type.equals("application/json")
        && !(type.startsWith("application/") && type.endsWith("+json"))) {
      throw Problem.of(
          415,
          "unsupported_media_type",
          "The body must be JSON. Add the header Content-Type: application/json (with curl: -H 'Content-Type: application/json')."
              + (request.getMethod().equals("POST") && request.getRequestURI().startsWith("/api/")
                  ? " To import a table's rows: -H 'Content-Type: text/csv' --data-binary @FILE."
                  : ""));
    }
    try {
      return json.read(bytes(request, held));
    } catch (JsonReader.TooMany e) {
      throw Problems.tooLarge("The body " + e.getMessage() + ".");
    } catch (IllegalArgumentException e) {
      throw Problems.malformed("The body " + e.getMessage() + ".");
    }
  }

  void release(int bytes) {
    if (bytes > 0) {
      budget.release(bytes);
    }
  }

  /**
   * A slow sender then holds no connection to the database, and the file can be read more than
   * once.
   */
  Path spool(HttpServletRequest request) {
    Problem tooLarge =
        Problems.tooLarge(
            "The file is larger than the limit of " + maxImport + " bytes (MAX_IMPORT_SIZE).");
    if (request.getContentLengthLong() > maxImport) {
      throw tooLarge;
    }
    try {
      Path file = Files.createTempFile("trestle-import", ".csv");
      try (OutputStream out = Files.newOutputStream(file)) {
        if (org.apache.commons.io.IOUtils.copyLarge(request.getInputStream(), out, 0, maxImport + 1)
            > maxImport) {
          throw tooLarge;
        }
        return file;
      } catch (IOException | Problem e) {
        Files.delete(file);
        throw e;
      }
    } catch (IOException e) {
      throw Problems.isDiskFull(e)
          ? new UncheckedIOException(e)
          : Problems.malformed("The body did not arrive whole.");
    }
  }

  /** A content type in lower case, without its parameters. */
  public static String mediaType(@Nullable String contentType) {
    String type = contentType == null ? "" : contentType;
    return type.substring(0, type.contains(";") ? type.indexOf(';') : type.length())
        .strip()
        .toLowerCase(Locale.ROOT);
  }

  private byte[] bytes(HttpServletRequest request, IntConsumer held) {
    long declared = request.getContentLengthLong();
    requireWithinLimit(declared);
    int most = declared < 0 ? maxBytes + 1 : (int) declared;
    try {
      byte[] start = request.getInputStream().readNBytes(Math.min(most + 1, SMALL + 1));
      byte[] bytes = start;
      if (start.length > SMALL) {
        held.accept(reserve(Math.min(most, maxBytes)));
        bytes = Arrays.copyOf(start, most);
        int length =
            start.length
                + request.getInputStream().readNBytes(bytes, start.length, most - start.length);
        bytes = length == most ? bytes : Arrays.copyOf(bytes, length);
      }
      requireWithinLimit(bytes.length);
      return bytes;
    } catch (IOException e) {
      throw Problems.malformed("The body did not arrive whole.");
    }
  }

  private int reserve(int bytes) {
    if (!Threads.acquire(budget, bytes, Duration.ofSeconds(5))) {
      throw Problems.unavailable(
          "Other large bodies are using the memory that the server has for them.");
    }
    return bytes;
  }

  private void requireWithinLimit(long length) {
    if (length > maxBytes) {
      throw Problems.tooLarge(
          "The body is larger than the limit of " + maxBytes + " bytes (MAX_BODY_SIZE).");
    }
  }
}
