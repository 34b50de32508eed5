package dev.trestle.internal.web;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.config.Config;
import dev.trestle.http.Problem;
import dev.trestle.internal.json.JsonReader;
import dev.trestle.internal.settings.LimitSettings;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Reads a request's JSON within the limits. */
public final class BodyReader {
  private final int maxBytes;
  private final long maxImport;
  private final JsonReader json;

  public BodyReader(Config config) {
    maxBytes = Math.toIntExact(config.get(LimitSettings.BODY_SIZE));
    maxImport = config.get(LimitSettings.IMPORT_SIZE);
    json = new JsonReader(config.get(LimitSettings.JSON_DEPTH));
  }

  JsonNode read(HttpServletRequest request) {
    String type = mediaType(request.getContentType());
    if (!type.equals("application/json")
        && !(type.startsWith("application/") && type.endsWith("+json"))) {
      throw Problem.of(
          415,
          "unsupported_media_type",
          "The body must be JSON. Add the header Content-Type: application/json (with curl: -H 'Content-Type: application/json').");
    }
    try {
      return json.read(bytes(request));
    } catch (IllegalArgumentException e) {
      throw Problems.malformed("The body " + e.getMessage() + ".");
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
      throw Problems.malformed("The body did not arrive whole, or there is no room for it.");
    }
  }

  /** A content type in lower case, without its parameters. */
  public static String mediaType(@Nullable String contentType) {
    String type = contentType == null ? "" : contentType;
    return type.substring(0, type.contains(";") ? type.indexOf(';') : type.length())
        .strip()
        .toLowerCase(Locale.ROOT);
  }

  private byte[] bytes(HttpServletRequest request) {
    long declared = request.getContentLengthLong();
    try {
      byte[] bytes =
          declared > maxBytes
              ? null
              : request.getInputStream().readNBytes(declared < 0 ? maxBytes + 1 : (int) declared);
      if (bytes == null || bytes.length > maxBytes) {
        throw Problems.tooLarge(
            "The body is larger than the limit of " + maxBytes + " bytes (MAX_BODY_SIZE).");
      }
      return bytes;
    } catch (IOException e) {
      throw Problems.malformed("The body did not arrive whole.");
    }
  }
}
