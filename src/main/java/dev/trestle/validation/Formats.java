package dev.trestle.validation;

import java.net.URI;
import java.net.URISyntaxException;
import java.time.DateTimeException;
import java.time.format.DateTimeFormatter;
import java.util.regex.Pattern;

/** Recognizers for the text formats, all in linear time. */
final class Formats {
  private static final Pattern LOCAL_PART =
      Pattern.compile("[\\p{L}\\p{N}!#$%&'*+/=?^_`{|}~-]+(\\.[\\p{L}\\p{N}!#$%&'*+/=?^_`{|}~-]+)*");
  private static final Pattern DOMAIN =
      Pattern.compile("((?!-)[\\p{L}\\p{N}-]{1,63}(?<!-)\\.)+(?!-)[\\p{L}\\p{N}-]{2,63}(?<!-)");
  private static final Pattern UUID_FORM =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  private Formats() {}

  static boolean isEmail(String text) {
    int at = text.lastIndexOf('@');
    return at > 0
        && text.length() <= 254
        && LOCAL_PART.matcher(text.substring(0, at)).matches()
        && DOMAIN.matcher(text.substring(at + 1)).matches();
  }

  static boolean isUrl(String text) {
    try {
      URI url = new URI(text);
      return url.getAuthority() != null
          && ("http".equalsIgnoreCase(url.getScheme())
              || "https".equalsIgnoreCase(url.getScheme()));
    } catch (URISyntaxException e) {
      return false;
    }
  }

  static boolean isUuid(String text) {
    return UUID_FORM.matcher(text).matches();
  }

  static boolean isIso8601(String text) {
    try {
      (text.contains("T") ? DateTimeFormatter.ISO_DATE_TIME : DateTimeFormatter.ISO_LOCAL_DATE)
          .parse(text);
      return true;
    } catch (DateTimeException e) {
      return false;
    }
  }

  /** Entities are decoded, so an escaped tag becomes one; stripping repeats until none is left. */
  static String stripHtml(String html) {
    String text = html;
    for (int round = 0; round < 4; round++) {
      String stripped = org.jsoup.Jsoup.parseBodyFragment(text).body().wholeText();
      if (stripped.equals(text)) {
        return text;
      }
      text = stripped;
    }
    return text.replace("<", "");
  }
}
