package dev.trestle.http;

/** The open end of a stream of server-sent events. Thread-safe. */
public interface EventSink extends AutoCloseable {
  /**
   * Sends an event: a string as it is, anything else as JSON. Does nothing once the stream has
   * ended.
   */
  void send(String event, Object data);

  /**
   * Runs the action when the stream ends: by {@link #close}, because the client left, or at
   * shutdown.
   */
  void onClose(Runnable action);

  /** Ends the stream. */
  @Override
  void close();
}
