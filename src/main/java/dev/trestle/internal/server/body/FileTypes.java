package dev.trestle.internal.server.body;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Judges an upload's type by its first bytes, since its sender chooses its name and stated type.
 */
public final class FileTypes {
  private static final String ZIP = "application/zip";
  private static final String PROLOG =
      "(?is)(\u00ef\u00bb\u00bf)?\\s*(<\\?xml.*?>\\s*|<!--.*?-->\\s*|<!doctype svg.*?>\\s*){0,9}";
  private static final List<Map.Entry<String, Pattern>> SIGNATURES =
      Stream.of(
              Map.entry("image/png", "\\x89PNG\r\n"),
              Map.entry("image/jpeg", "\\xff\\xd8\\xff"),
              Map.entry("image/gif", "GIF8[79]a"),
              Map.entry("image/webp", "RIFF....WEBP"),
              Map.entry("image/avif", "....ftypavi[fs]"),
              Map.entry("image/heic", "....ftyp(hei[cx]|mif1)"),
              Map.entry("image/tiff", "II\\*\\x00|MM\\x00\\*"),
              Map.entry("image/bmp", "BM....\\x00{4}"),
              Map.entry("image/x-icon", "\\x00\\x00\\x01\\x00"),
              Map.entry("application/pdf", "%PDF-"),
              Map.entry(ZIP, "PK\\x03\\x04"),
              Map.entry("application/x-executable", "\\x7fELF|MZ.\\x00"),
              Map.entry("image/svg+xml", PROLOG + "<svg"),
              Map.entry("text/html", PROLOG + "<(!doctype html|html|script|body|head)"))
          .map(
              entry -> Map.entry(entry.getKey(), Pattern.compile(entry.getValue(), Pattern.DOTALL)))
          .toList();

  private FileTypes() {}

  /**
   * A claim to be an image or a PDF counts only if the content bears it out. Office files are ZIP
   * archives.
   */
  static String judge(byte[] start, String declared) {
    String text = new String(start, ISO_8859_1);
    Optional<String> seen =
        SIGNATURES.stream()
            .filter(signature -> signature.getValue().matcher(text).lookingAt())
            .map(Map.Entry::getKey)
            .findFirst();
    boolean wellFormed = declared.matches("[a-z0-9][a-z0-9.+-]{0,99}/[a-z0-9][a-z0-9.+-]{0,99}");
    if (seen.isPresent()) {
      return seen.get().equals(ZIP)
              && wellFormed
              && declared.matches("application/(vnd\\..*|.*\\+zip)")
          ? declared
          : seen.get();
    }
    return wellFormed && !declared.matches("image/.*|application/(pdf|zip)")
        ? declared
        : MediaTypes.UNKNOWN;
  }

  public static boolean allows(List<String> patterns, String type) {
    return patterns.isEmpty()
        || patterns.stream()
            .anyMatch(
                pattern ->
                    pattern.equals("*/*")
                        || (pattern.endsWith("/*")
                            ? type.startsWith(pattern.replace("*", ""))
                            : pattern.equalsIgnoreCase(type)));
  }

  /** What a browser shows without running anything in it. */
  public static boolean isSafeInline(String type) {
    return type.startsWith("image/") && !type.contains("svg");
  }
}
