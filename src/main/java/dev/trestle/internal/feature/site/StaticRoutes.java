package dev.trestle.internal.feature.site;

import com.github.benmanes.caffeine.cache.Caffeine;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.server.body.MediaTypes;
import dev.trestle.internal.server.reply.ByteRanges;
import dev.trestle.internal.server.reply.Compression;
import dev.trestle.internal.server.reply.EntityTags;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Router;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.codec.digest.DigestUtils;

/** Answers with the files of a folder. */
final class StaticRoutes {
  private static final String INDEX = "index.html";
  private static final Pattern ASSET =
      Pattern.compile(
          "(?i).*\\.([cm]?js|css|json|map|wasm|png|jpe?g|gif|svg|webp|avif|ico|woff2?|[ot]tf|mp[34]|webm|pdf|txt|xml)");

  /** A file as it is now. Its time is no ETag, since builds and machines each set their own. */
  private record State(Path file, long size, Map<String, Object> stamps) {}

  private final StaticFolder folder;
  private final com.github.benmanes.caffeine.cache.LoadingCache<State, String> tags =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumSize(10_000)
          .build(
              state ->
                  EntityTags.of(DigestUtils.digest(DigestUtils.getSha256Digest(), state.file)));

  StaticRoutes(StaticFolder folder) {
    this.folder = folder;
  }

  /** Empty for a client that does not ask for HTML. */
  Optional<Reply> home(Exchange exchange) {
    return accepts(exchange, "text/html") ? file(List.of(INDEX), exchange) : Optional.empty();
  }

  Reply serve(Exchange exchange) {
    String path = exchange.segment(0);
    List<String> segments = Stream.of(path.substring(1).split("/")).map(Router::decode).toList();
    if (segments.isEmpty() || segments.stream().anyMatch(StaticFolder::isClosed)) {
      throw Router.nothingHere();
    }
    String last = segments.get(segments.size() - 1);
    List<String> parent = segments.subList(0, segments.size() - 1);
    List<String> index = with(segments, INDEX);
    return file(path.endsWith("/") ? index : segments, exchange)
        .or(() -> file(with(parent, last + ".html"), exchange))
        .or(
            () ->
                folder
                    .find(index)
                    .filter(unused -> !path.endsWith("/"))
                    .map(unused -> intoFolder(last, exchange)))
        .or(
            () ->
                isPage(last, exchange)
                    ? file(List.of(INDEX), exchange).map(page -> page.header("Vary", "Accept"))
                    : Optional.empty())
        .orElseThrow(Router::nothingHere);
  }

  /** A script or a picture that is missing must not be answered with a page. */
  private static boolean isPage(String last, Exchange exchange) {
    return accepts(exchange, "text/html")
        ? exchange.header("Sec-Fetch-Mode").filter("navigate"::equals).isPresent()
            || !ASSET.matcher(last).matches()
        : !last.contains(".") && accepts(exchange, "*/*") && !accepts(exchange, "application/json");
  }

  /** The page names its files from its folder. */
  private static Reply intoFolder(String name, Exchange exchange) {
    String query = exchange.request().getQueryString();
    return Reply.redirect("./" + Percent.encode(name) + "/" + (query == null ? "" : "?" + query));
  }

  private Optional<Reply> file(List<String> segments, Exchange exchange) {
    String type = MediaTypes.ofFile(segments.get(segments.size() - 1)).orElse(MediaTypes.UNKNOWN);
    return folder
        .find(segments)
        .flatMap(StaticRoutes::state)
        .map(
            state -> {
              String tag = tags.get(state);
              return EntityTags.unlessKnown(
                      tag, "no-cache", exchange, () -> content(state, type, tag, exchange))
                  // Embedded maps and videos need to know the site that shows them.
                  .header("Referrer-Policy", "strict-origin-when-cross-origin");
            });
  }

  /** Text may be compressed, and all else may be fetched in ranges. */
  private static Reply content(State state, String type, String tag, Exchange exchange) {
    ByteRanges.Content content =
        (offset, length) ->
            Reply.stream(
                type,
                out -> {
                  try (InputStream in =
                      Channels.newInputStream(FileChannel.open(state.file).position(offset))) {
                    org.apache.commons.io.IOUtils.copyLarge(in, out, 0, length);
                  }
                });
    return Compression.isText(type)
        ? content.part(0, state.size).header("Content-Length", Long.toString(state.size))
        : ByteRanges.reply(exchange, tag, state.size, content);
  }

  /**
   * A build may give a new file the size and the time of the old one, but cannot set the time of
   * its change.
   */
  private static Optional<State> state(Path file) {
    try {
      Map<String, Object> found =
          Files.readAttributes(file, "unix:size,isRegularFile,lastModifiedTime,ctime,fileKey");
      return Boolean.TRUE.equals(found.get("isRegularFile")) && Files.isReadable(file)
          ? Optional.of(new State(file, (Long) Objects.requireNonNull(found.get("size")), found))
          : Optional.empty();
    } catch (IOException gone) {
      return Optional.empty();
    }
  }

  private static boolean accepts(Exchange exchange, String type) {
    return MediaTypes.accepted(exchange.header("Accept").orElse("*/*")).contains(type);
  }

  private static List<String> with(List<String> segments, String last) {
    return Stream.concat(segments.stream(), Stream.of(last)).toList();
  }
}
