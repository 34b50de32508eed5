package dev.trestle.internal.server.body;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Counts the bytes of CSV bodies that wait in temporary files. Compressed, a small request can make
 * a large one.
 */
public final class Spool {
  private final Map<String, Long> byPayer = new ConcurrentHashMap<>();

  /** Returns what the payer holds now. A negative number gives bytes back. */
  long add(String payer, long bytes) {
    Long total = byPayer.merge(payer, bytes, (old, more) -> old + more == 0 ? null : old + more);
    return total == null ? 0 : total;
  }
}
