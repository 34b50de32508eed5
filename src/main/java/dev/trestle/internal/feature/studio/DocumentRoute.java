package dev.trestle.internal.feature.studio;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.server.routing.Exchange;
import java.util.function.BiFunction;

/** Serves the OpenAPI document: the whole of it, or the part that each caller may use. */
final class DocumentRoute {
  /** Tokens can carry any set of roles, so the kinds of caller have no bound of their own. */
  static final int MAX_CACHED_BYTES = 8 << 20;

  private final BiFunction<Audience, String, ObjectNode> describe;
  private final boolean byCaller;
  private volatile String baseUrl = "";
  private final Lazy<LoadingCache<Audience, Content>> documents = new Lazy<>(this::cache);

  DocumentRoute(BiFunction<Audience, String, ObjectNode> describe, boolean byCaller) {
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

  Content documentOf(Audience audience) {
    return documents.get().get(audience.isAdmin() ? Audience.ADMIN : audience);
  }

  /** However large the schema, two documents fit, so that not every request builds one. */
  private LoadingCache<Audience, Content> cache() {
    return Caffeine.newBuilder()
        .executor(Runnable::run)
        .maximumWeight(MAX_CACHED_BYTES)
        .weigher(
            (Audience audience, Content document) ->
                Math.min(document.bytes().length, MAX_CACHED_BYTES / 2))
        .build(this::build);
  }

  /** One at a time, since a document's tree takes many times the memory of its text. */
  private synchronized Content build(Audience audience) {
    ObjectNode document = describe.apply(audience, baseUrl);
    if (!audience.isAdmin()) {
      document.put("x-partial", true);
    }
    return new Content("application/json", Json.bytes(document));
  }
}
