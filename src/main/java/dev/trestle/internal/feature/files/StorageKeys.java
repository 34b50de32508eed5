package dev.trestle.internal.feature.files;

import dev.trestle.internal.base.text.Names;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Keys that mean the same in a folder and in a bucket, and can leave neither. */
final class StorageKeys {
  private static final Pattern SEGMENT = Pattern.compile("[\\w-][\\w.-]{0,199}");

  private StorageKeys() {}

  static String checked(String key) {
    if (key.length() > 900 || !Stream.of(key.split("/", -1)).allMatch(SEGMENT.asMatchPredicate())) {
      throw new IllegalArgumentException(
          Names.shown(key)
              + " is not a storage key. Use letters, digits, . - and _, in segments joined by /.");
    }
    return key;
  }
}
