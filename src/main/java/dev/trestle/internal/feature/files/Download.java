package dev.trestle.internal.feature.files;

import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.server.EntityTags;
import dev.trestle.internal.server.multipart.MediaTypes;
import dev.trestle.internal.store.tables.tables.records.FilesRecord;
import dev.trestle.service.Storage;
import java.io.InputStream;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Answers with a stored file, or with one range of it. Its bytes never change, so its id is its
 * ETag.
 */
record Download(FilesRecord file, Call call) {
  private static final Pattern RANGE =
      Pattern.compile("bytes=(\\d{1,18})-(\\d{0,18})|bytes=-(\\d{1,18})");

  private static final String CACHING = "private, no-cache";

  /** For a request that changes the file. */
  void requireConditions() {
    requireMatch();
    if (isKnown()) {
      throw conditionFailed();
    }
  }

  Reply reply() {
    String tag = tag();
    long size = file.getSize();
    requireMatch();
    if (isKnown()) {
      // A 304 may state no length but that of the file, and Jetty would state 0.
      return Reply.empty(304)
          .header("ETag", tag)
          .header("Cache-Control", CACHING)
          .header("Content-Length", Long.toString(size));
    }
    Matcher range =
        RANGE.matcher(
            call.header("Range")
                .filter(unused -> call.context().req().getMethod().equals("GET"))
                .filter(unused -> call.header("If-Range").orElse(tag).equals(tag))
                .orElse(""));
    if (!range.matches()) {
      return bytes(0, size).header("ETag", tag);
    }
    long first =
        range.group(3) == null
            ? Long.parseLong(range.group(1))
            : Math.max(0, size - Long.parseLong(range.group(3)));
    long last =
        range.group(3) != null || range.group(2).isEmpty()
            ? size - 1
            : Math.min(size - 1, Long.parseLong(range.group(2)));
    if (first > last) {
      throw Problem.of(416, "range_not_satisfiable", "The file has " + size + " bytes.")
          .header("Content-Range", "bytes */" + size);
    }
    return bytes(first, last - first + 1)
        .status(206)
        .header("ETag", tag)
        .header("Content-Range", "bytes " + first + "-" + last + "/" + size);
  }

  private String tag() {
    return '"' + file.getId().toString() + '"';
  }

  private void requireMatch() {
    if (call.header("If-Match")
        .filter(tags -> !EntityTags.matchStrongly(tags, tag()))
        .isPresent()) {
      throw conditionFailed();
    }
  }

  private boolean isKnown() {
    return call.header("If-None-Match")
        .filter(tags -> EntityTags.matchWeakly(tags, tag()))
        .isPresent();
  }

  private static Problem conditionFailed() {
    return Problem.of(
        412,
        "precondition_failed",
        "The file is not as the request's condition expects. Its ETag is its id in quotes.");
  }

  private Reply bytes(long offset, long length) {
    Reply reply =
        Reply.download(
                file.getName(),
                file.getContentType(),
                out -> {
                  try (InputStream in =
                      call.service(Storage.class)
                          .open(FileRoutes.key(file.getId()), offset)
                          .orElseThrow(() -> Problem.notFound("The file's content is gone."))) {
                    org.apache.commons.io.IOUtils.copyLarge(in, out, 0, length);
                  }
                })
            .header("Content-Length", Long.toString(length))
            .header("Accept-Ranges", "bytes")
            .header("Cache-Control", CACHING)
            .header("Content-Security-Policy", "sandbox; default-src 'none'");
    return MediaTypes.isSafeInline(file.getContentType())
        ? reply.header(
            "Content-Disposition",
            reply
                .headers()
                .getOrDefault("Content-Disposition", "")
                .replaceFirst("^attachment", "inline"))
        : reply;
  }
}
