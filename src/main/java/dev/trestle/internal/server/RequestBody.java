package dev.trestle.internal.server;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.config.Config;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.JsonReader;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.base.settings.LimitSettings;
import jakarta.servlet.http.HttpServletRequest;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads a request's JSON within the limits. */
public final class RequestBody {
  /** A body up to this size needs no share of the budget. */
  private static final int SMALL = 16 * 1024;

  private static final Set<String> OTHER_CODINGS =
      Set.of("br", "zstd", "deflate", "compress", "x-compress");

  private final int maxBytes;
  private final long maxImport;
  private final JsonReader json;

  public RequestBody(Config config) {
    maxBytes = Math.toIntExact(config.get(LimitSettings.BODY_SIZE));
    maxImport = config.get(LimitSettings.IMPORT_SIZE);
    json = new JsonReader(config.get(LimitSettings.JSON_DEPTH), JsonReader.MOST_TOKENS);
  }

  static void requireJson(HttpServletRequest request) {
    String type = mediaType(contentType(request));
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
  }

  /**
   * A tree takes less than its making did, so that some room is left for the rest of the request.
   */
  JsonNode parse(byte[] body, Allowance allowance) {
    try {
      JsonNode value = json.read(body);
      allowance.give(
          body.length <= SMALL
              ? 0
              : Math.max(0, JsonReader.weight(body.length) - MemoryBudget.LIMIT / 2));
      return value;
    } catch (JsonReader.TooMany e) {
      throw Problems.tooLarge("The body " + e.getMessage() + ".");
    } catch (IllegalArgumentException e) {
      throw Problems.malformed("The body " + e.getMessage() + ".");
    }
  }

  /**
   * A slow sender then holds no connection to the database, and the file can be read more than
   * once.
   */
  Path spool(HttpServletRequest request, byte @Nullable [] readAlready) {
    Problem tooLarge =
        Problems.tooLarge(
            "The file is larger than the limit of " + maxImport + " bytes (MAX_IMPORT_SIZE).");
    if (request.getContentLengthLong() > maxImport) {
      throw tooLarge;
    }
    try {
      Path file = Files.createTempFile("trestle-import", ".csv");
      try (OutputStream out = Files.newOutputStream(file);
          InputStream body =
              readAlready == null ? decoded(request) : new ByteArrayInputStream(readAlready)) {
        if (org.apache.commons.io.IOUtils.copyLarge(body, out, 0, maxImport + 1) > maxImport) {
          throw tooLarge;
        }
        return file;
      } catch (IOException | Problem e) {
        Files.delete(file);
        throw e;
      }
    } catch (IOException e) {
      throw Problems.isDiskFull(e) ? new UncheckedIOException(e) : broken(e);
    }
  }

  /**
   * The header's value, or an empty one.
   *
   * @throws Problem 415 if it names a charset that does not exist
   */
  public static String contentType(HttpServletRequest request) {
    try {
      return Objects.requireNonNullElse(request.getContentType(), "");
    } catch (IllegalArgumentException | IllegalStateException e) {
      throw Problem.of(
          415,
          "unsupported_media_type",
          "The Content-Type names a charset that is not known. Send UTF-8.");
    }
  }

  /**
   * The body with its {@code Content-Encoding} undone. Every limit counts the bytes that this
   * gives.
   */
  public static InputStream decoded(HttpServletRequest request) throws IOException {
    InputStream body =
        org.apache.commons.io.input.CloseShieldInputStream.wrap(request.getInputStream());
    return isCompressed(request) ? new java.util.zip.GZIPInputStream(body) : body;
  }

  public static Problem broken(IOException cause) {
    return Problems.malformed(
        cause instanceof java.util.zip.ZipException
            ? "The body is not gzip, as its Content-Encoding says."
            : "The body did not arrive whole.");
  }

  /** Clients also put words there that name no coding, such as utf-8. */
  private static boolean isCompressed(HttpServletRequest request) {
    String coding = mediaType(request.getHeader("Content-Encoding"));
    if (coding.contains(",") || OTHER_CODINGS.contains(coding)) {
      throw Problem.of(
              415, "unsupported_media_type", "The Content-Encoding must be gzip, or left out.")
          .header("Accept-Encoding", "gzip");
    }
    return coding.equals("gzip") || coding.equals("x-gzip");
  }

  /** A content type in lower case, without its parameters. */
  public static String mediaType(@Nullable String contentType) {
    String type = contentType == null ? "" : contentType;
    return type.substring(0, type.contains(";") ? type.indexOf(';') : type.length())
        .strip()
        .toLowerCase(Locale.ROOT);
  }

  /** The body and its tree count against the allowance for as long as that lasts. */
  byte[] bytes(HttpServletRequest request, Allowance allowance) {
    requireWithinLimit(request.getContentLengthLong());
    long declared = isCompressed(request) ? -1 : request.getContentLengthLong();
    try (InputStream body = decoded(request)) {
      byte[] start = body.readNBytes((int) Math.min(declared < 0 ? SMALL : declared, SMALL) + 1);
      requireWithinLimit(start.length);
      return start.length <= SMALL ? start : readLarge(start, body, declared, allowance);
    } catch (IOException e) {
      throw broken(e);
    }
  }

  /**
   * All the room is taken before any is used, so that large bodies take turns and none fails
   * halfway.
   */
  private byte[] readLarge(byte[] start, InputStream rest, long declared, Allowance allowance)
      throws IOException {
    int most = (int) (declared < 0 ? Math.min(maxBytes, MemoryBudget.LIMIT / 4) : declared);
    long reserved = JsonReader.weight(most);
    allowance.take(reserved);
    byte[] bytes = Arrays.copyOf(start, Math.max(most, start.length));
    int length = start.length + rest.readNBytes(bytes, start.length, bytes.length - start.length);
    long seen = rest.read() < 0 ? length : length + 1L;
    requireWithinLimit(seen);

    bytes = length == bytes.length ? bytes : Arrays.copyOf(bytes, length);
    allowance.give(reserved - JsonReader.weight(seen));
    return bytes;
  }

  private void requireWithinLimit(long length) {
    if (length > maxBytes) {
      throw Problems.tooLarge(
          "The body is larger than the limit of " + maxBytes + " bytes (MAX_BODY_SIZE).");
    }
  }
}
