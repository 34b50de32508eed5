package dev.trestle.internal.rows.live;

/**
 * What a client must do to its copy of a list.
 *
 * @param change the place, in its batch, of the first change that it stands for
 * @param row JSON, for a put
 */
@SuppressWarnings("ArrayRecordComponent")
public record WatchEvent(Kind kind, int change, String key, byte[] row) {
  private static final byte[] NO_ROW = {};
  public static final WatchEvent RESET = new WatchEvent(Kind.RESET, 0, "", NO_ROW);

  /** What happened. */
  public enum Kind {
    PUT,
    REMOVE,
    RESET
  }

  static WatchEvent remove(int change, String key) {
    return new WatchEvent(Kind.REMOVE, change, key, NO_ROW);
  }

  public WatchEvent asReset() {
    return new WatchEvent(Kind.RESET, change, "", NO_ROW);
  }
}
