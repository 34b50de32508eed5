package dev.trestle.internal.server.body;

import dev.trestle.internal.base.text.Names;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.eclipse.jetty.http.MimeTypes;
import org.eclipse.jetty.http.QuotedQualityCSV;
import org.jspecify.annotations.Nullable;

/** The names of media types. */
public final class MediaTypes {
  public static final String UNKNOWN = "application/octet-stream";

  /** Front ends are built with these, and Jetty does not know them. */
  private static final Map<String, String> MORE_EXTENSIONS =
      Map.of(
          "map",
          "application/json",
          "webmanifest",
          "application/manifest+json",
          "cjs",
          "text/javascript",
          "webm",
          "video/webm",
          "vtt",
          "text/vtt",
          "m4a",
          "audio/mp4",
          "opus",
          "audio/ogg",
          "flac",
          "audio/flac",
          "glb",
          "model/gltf-binary",
          "md",
          "text/markdown");

  private MediaTypes() {}

  /** A content type in lower case, without its parameters. It is empty for null. */
  public static String base(@Nullable String contentType) {
    return contentType == null ? "" : contentType.split(";", 2)[0].strip().toLowerCase(Locale.ROOT);
  }

  /**
   * The content type for a file's extension, with the charset for text. It is for the application's
   * own files: the name of an upload proves nothing.
   */
  public static Optional<String> ofFile(String name) {
    int dot = name.lastIndexOf('.');
    return Optional.ofNullable(MimeTypes.DEFAULTS.getMimeByExtension(name))
        .or(
            () ->
                Optional.ofNullable(
                    dot < 0
                        ? null
                        : MORE_EXTENSIONS.get(Names.asciiLowerCase(name.substring(dot + 1)))))
        .map(type -> type.startsWith("text/") ? type + "; charset=utf-8" : type);
  }

  /** What an {@code Accept} or {@code Accept-Encoding} header allows, the preferred first. */
  public static List<String> accepted(String header) {
    QuotedQualityCSV values = new QuotedQualityCSV(QuotedQualityCSV.MOST_SPECIFIC_MIME_ORDERING);
    // Jetty refuses a space around = and an open quote. No parameter but the weight matters here.
    values.addValue(Names.asciiLowerCase(header).replaceAll("[\\s\"]", ""));
    return values.getValues().stream().map(MediaTypes::base).toList();
  }
}
