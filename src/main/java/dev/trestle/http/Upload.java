package dev.trestle.http;

import java.nio.file.Path;

/**
 * A file of a multipart request. It is deleted when the handler returns, so store what you keep.
 */
public interface Upload {
  /** The name that the sender gave it, without any folder. It is only a label. */
  String name();

  /** Its media type, by its content where that tells, and else as the sender said. */
  String contentType();

  /** Its length in bytes. */
  long size();

  /** Where its bytes lie meanwhile. */
  Path file();
}
