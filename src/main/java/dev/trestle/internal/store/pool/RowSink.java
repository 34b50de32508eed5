package dev.trestle.internal.store.pool;

/** Takes a statement's rows as they arrive. It must run no statement on the same connection. */
public interface RowSink {
  /** Announces a row before any memory is spent on it. Returns whether the row is wanted. */
  boolean expect(int bytes);

  /** PostgreSQL's text of each cell, with null for SQL's. */
  void row(byte[][] cells);

  /** One of several statements has ended. */
  default void completed() {}

  /** What would speed the statement up, for the log. It is asked only if that was slow. */
  default String advice() {
    return "";
  }
}
