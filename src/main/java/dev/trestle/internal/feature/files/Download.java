package dev.trestle.internal.feature.files;

import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.server.body.FileTypes;
import dev.trestle.internal.server.reply.ByteRanges;
import dev.trestle.internal.server.reply.EntityTags;
import dev.trestle.internal.store.tables.tables.records.FilesRecord;
import dev.trestle.service.Storage;
import java.io.InputStream;

/**
 * Answers with a stored file, or with one range of it. Its bytes never change, so its id is its
 * ETag.
 */
record Download(FilesRecord file, Call call) {

  private static final String CACHING = "private, no-cache";

  /** For a request that changes the file. */
  void requireConditions() {
    requireMatch();
    if (call.header("If-None-Match")
        .filter(tags -> EntityTags.matchWeakly(tags, tag()))
        .isPresent()) {
      throw conditionFailed();
    }
  }

  Reply reply() {
    requireMatch();
    return EntityTags.unlessKnown(
        tag(), CACHING, call, () -> ByteRanges.reply(call, tag(), file.getSize(), this::bytes));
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
            .header("Content-Security-Policy", "sandbox; default-src 'none'");
    String disposition = reply.headers().getOrDefault("Content-Disposition", "");
    return FileTypes.isSafeInline(file.getContentType())
        ? reply.header("Content-Disposition", disposition.replaceFirst("^attachment", "inline"))
        : reply;
  }
}
