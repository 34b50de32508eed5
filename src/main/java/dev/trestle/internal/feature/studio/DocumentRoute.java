package dev.trestle.internal.feature.studio;

import com.fasterxml.jackson.core.JsonGenerator;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.http.Call;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.server.reply.EntityTags;
import dev.trestle.internal.server.routing.Exchange;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.codec.digest.DigestUtils;

/** Serves the OpenAPI document: the whole of it, or the part that each caller may use. */
final class DocumentRoute {
  /** Tokens can carry any set of roles, so the kinds of caller have no bound of their own. */
  static final int MAX_CACHED_BYTES = 8 << 20;

  /** Writes the document of such callers. */
  interface Describer {
    void write(Audience audience, String baseUrl, JsonGenerator out) throws IOException;
  }

  /** A document is kept compressed, to a twentieth of its size. */
  @SuppressWarnings("ArrayRecordComponent")
  record Document(byte[] gzip, String tag) implements JsonBody {
    @Override
    public void write(JsonOutput out) {
      try (InputStream text = new GZIPInputStream(new ByteArrayInputStream(gzip))) {
        byte[] piece = new byte[8192];
        for (int length = text.read(piece); length >= 0; length = text.read(piece)) {
          out.raw(piece, 0, length);
        }
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    Reply reply(String cacheControl, Call call) {
      return EntityTags.unlessKnown(tag, cacheControl, call, () -> Reply.json(200, this));
    }
  }

  private final Describer describe;
  private final boolean byCaller;
  private volatile String baseUrl = "";
  private final Lazy<LoadingCache<Audience, Document>> documents = new Lazy<>(this::cache);

  DocumentRoute(Describer describe, boolean byCaller) {
    this.describe = describe;
    this.byCaller = byCaller;
  }

  Reply serve(Exchange exchange) {
    // It is the same for every request, but only a request knows the context path.
    baseUrl = exchange.baseUrl();
    if (!byCaller) {
      return documentOf(Audience.ADMIN).reply("no-cache", exchange);
    }
    return documentOf(exchange.audience())
        .reply("private, no-cache", exchange)
        .header("Vary", "Authorization, Cookie");
  }

  Document documentOf(Audience audience) {
    return documents.get().get(audience.isAdmin() ? Audience.ADMIN : audience);
  }

  /** However large the schema, two documents fit, so that not every request builds one. */
  private LoadingCache<Audience, Document> cache() {
    return Caffeine.newBuilder()
        .executor(Runnable::run)
        .maximumWeight(MAX_CACHED_BYTES)
        .weigher(
            (Audience audience, Document document) ->
                Math.min(document.gzip.length, MAX_CACHED_BYTES / 2))
        .build(this::build);
  }

  /** One at a time, so that many kinds of caller cannot take every core. */
  private synchronized Document build(Audience audience) throws IOException {
    ByteArrayOutputStream gzip = new ByteArrayOutputStream();
    try (JsonGenerator out = Json.mapper().createGenerator(new GZIPOutputStream(gzip, 8192))) {
      describe.write(audience, baseUrl, out);
    }
    byte[] bytes = gzip.toByteArray();
    return new Document(bytes, EntityTags.of(DigestUtils.sha256(bytes)));
  }
}
