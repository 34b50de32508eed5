package dev.trestle.internal.feature.studio;

import dev.trestle.http.Call;
import dev.trestle.http.Reply;
import dev.trestle.internal.server.reply.EntityTags;
import org.apache.commons.codec.digest.DigestUtils;

/** A body with its ETag. */
@SuppressWarnings("ArrayRecordComponent")
record Content(String type, byte[] bytes, String tag) {
  Content(String type, byte[] bytes) {
    this(type, bytes, EntityTags.of(DigestUtils.sha256(bytes)));
  }

  Reply reply(String cacheControl, Call call) {
    return EntityTags.unlessKnown(tag, cacheControl, call, () -> Reply.bytes(type, bytes));
  }
}
