package dev.trestle.internal.base.text;

import java.util.Arrays;
import java.util.Base64;
import org.apache.commons.codec.digest.DigestUtils;

/** Digests as they stand in keys, ids and tags. */
public final class Digests {
  private Digests() {}

  /** The first 128 bits, as URL-safe text. */
  public static String brief(byte[] digest) {
    return Base64.getUrlEncoder().withoutPadding().encodeToString(Arrays.copyOf(digest, 16));
  }

  public static String brief(String text) {
    return brief(DigestUtils.sha256(text));
  }
}
