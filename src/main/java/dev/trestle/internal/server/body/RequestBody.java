package dev.trestle.internal.server.body;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.config.Config;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.JsonReader;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.base.threads.Lazy;
import io.javalin.http.Context;
import jakarta.servlet.ServletRequestWrapper;
import jakarta.servlet.http.HttpServletRequest;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The body of one request. It is read within the limits, when it is first asked for. */
public final class RequestBody implements AutoCloseable {
  /** A body up to this size needs no share of the budget. */
  private static final int SMALL = 16 * 1024;

  private static final Set<String> OTHER_CODINGS =
      Set.of("br", "zstd", "deflate", "compress", "x-compress");

  /** Browsers on Windows send a .csv file with Excel's type. */
  private static final Set<String> CSV_TYPES =
      Set.of(
          "text/csv",
          "application/vnd.ms-excel",
          "application/csv",
          "text/x-csv",
          "text/comma-separated-values",
          "text/tab-separated-values");

  /** What the settings allow a body. */
  public record Limits(int maxBytes, long maxImport, JsonReader json, Spool spool) {
    public static Limits of(Config config) {
      return new Limits(
          Math.toIntExact(config.get(LimitSettings.BODY_SIZE)),
          config.get(LimitSettings.IMPORT_SIZE),
          JsonReader.limitedTo(config.get(LimitSettings.JSON_DEPTH)),
          new Spool());
    }
  }

  private final Context context;
  private final HttpServletRequest request;
  private final SharedBody shared;
  private final Limits limits;

  private byte @Nullable [] bytes;
  private @Nullable JsonNode tree;
  private @Nullable Path file;
  private final Lazy<String> payer;
  private long spooled;

  /**
   * Its bytes and their tree count against the allowance in which they are first asked for. {@code
   * headers} gives a header's value for the context.
   */
  public RequestBody(
      Context context,
      Limits limits,
      Supplier<String> payer,
      BiFunction<String, @Nullable String, @Nullable String> headers) {
    this.context = context;
    this.limits = limits;
    this.payer = new Lazy<>(payer);
    request = (HttpServletRequest) ((ServletRequestWrapper) context.req()).getRequest();
    shared = new SharedBody(request, this, limits.maxBytes, headers);
  }

  /** The request as it was sent. */
  public HttpServletRequest request() {
    return request;
  }

  /**
   * From here on, Javalin's context reads the body through this one. Unless it is {@code limited},
   * it may stream any amount.
   */
  public void openToContext(boolean limited) {
    shared.limited = limited;
    ((ServletRequestWrapper) context.req()).setRequest(shared);
  }

  /** The media type that the request states, or an empty one. */
  public String type() {
    return MediaTypes.base(contentType(request));
  }

  public boolean isCsv() {
    return CSV_TYPES.contains(type());
  }

  /** Without {@code keepBytes}, only the tree of a large body stays in memory. */
  public JsonNode json(boolean keepBytes) {
    if (tree == null) {
      requireJson();
      tree = parse(keepBytes || bytes != null || isSmall() ? bytes() : read());
    }
    return tree;
  }

  public byte[] bytes() {
    if (bytes == null) {
      bytes = read();
    }
    return bytes;
  }

  /** Whether {@link #bytes} has used up the request's stream. */
  public boolean isBuffered() {
    return bytes != null;
  }

  /**
   * The body in a temporary file. A slow sender then holds no connection to the database, and the
   * body can be read more than once.
   */
  public Path file() {
    if (file == null) {
      file = spool();
    }
    return file;
  }

  /** A stream of events keeps its request alive, but must not keep a large body. */
  @Override
  public void close() {
    tree = null;
    bytes = isSmall() ? bytes : null;
    if (file != null) {
      file.toFile().delete();
    }
    if (spooled > 0) {
      limits.spool.add(payer.get(), -spooled);
      spooled = 0;
    }
  }

  private boolean isSmall() {
    return request.getContentLengthLong() >= 0
        && request.getContentLengthLong() <= SMALL
        && request.getHeader("Content-Encoding") == null;
  }

  /** A handler that has read the body through the context has left it there. */
  private InputStream open() throws IOException {
    if (!UnreadBody.hasBody(request) || UnreadBody.remains(request)) {
      return decoded(request);
    }
    InputStream kept = new ByteArrayInputStream(context.bodyAsBytes());
    return !shared.opened && isCompressed(request) ? new java.util.zip.GZIPInputStream(kept) : kept;
  }

  private void requireJson() {
    String type = type();
    if (!type.equals("application/json")
        && !(type.startsWith("application/") && type.endsWith("+json"))) {
      throw Problem.of(
          415,
          "unsupported_media_type",
          "The body must be JSON. Add the header Content-Type: application/json (with curl: -H 'Content-Type: application/json')."
              + (request.getMethod().equals("POST") && request.getRequestURI().contains("/api/")
                  ? " To import a table's rows: -H 'Content-Type: text/csv' --data-binary @FILE."
                  : ""));
    }
  }

  /**
   * A tree takes less than its making did, so that some room is left for the rest of the request.
   */
  private JsonNode parse(byte[] body) {
    try {
      long reserved = body.length <= SMALL ? 0 : JsonReader.weight(body.length);
      long tree = JsonReader.weightOfTree(body);
      Allowance.current().take(Math.max(0, tree - reserved));
      JsonNode value = limits.json.read(body);
      Allowance.current().give(Math.max(tree, reserved) - Math.min(tree, MemoryBudget.LIMIT / 2));
      return value;
    } catch (JsonReader.TooMany e) {
      throw Problems.tooLarge("The body " + e.getMessage() + ".");
    } catch (IllegalArgumentException e) {
      throw Problems.malformed("The body " + e.getMessage() + ".");
    }
  }

  private Path spool() {
    long maxImport = limits.maxImport;
    Problem tooLarge =
        Problems.tooLarge(
            "The file is larger than the limit of " + maxImport + " bytes (MAX_IMPORT_SIZE).");
    if (request.getContentLengthLong() > maxImport) {
      throw tooLarge;
    }
    try {
      Path target = Files.createTempFile("trestle-import", ".csv");
      try (OutputStream out = Files.newOutputStream(target);
          InputStream body = bytes == null ? open() : new ByteArrayInputStream(bytes)) {
        for (long piece;
            (piece = org.apache.commons.io.IOUtils.copyLarge(body, out, 0, 1 << 20)) > 0; ) {
          spooled += piece;
          long together = limits.spool.add(payer.get(), piece);
          if (spooled > maxImport) {
            throw tooLarge;
          }
          if (together > 2 * maxImport) {
            throw Problems.unavailable(
                "This caller's imports are together larger than twice MAX_IMPORT_SIZE. Send them one after another.");
          }
        }
        return target;
      } catch (IOException | Problem e) {
        Files.delete(target);
        throw e;
      }
    } catch (IOException e) {
      throw Problems.isDiskFull(e) ? new UncheckedIOException(e) : broken(e);
    }
  }

  /**
   * The header's value, or an empty one.
   *
   * @throws Problem 415 if it names a charset that does not exist
   */
  static String contentType(HttpServletRequest request) {
    try {
      return Objects.requireNonNullElse(request.getContentType(), "");
    } catch (IllegalArgumentException | IllegalStateException e) {
      throw Problem.of(
          415,
          "unsupported_media_type",
          "The Content-Type names a charset that is not known. Send UTF-8.");
    }
  }

  /**
   * The body with its {@code Content-Encoding} undone. Every limit counts the bytes that this
   * gives.
   */
  static InputStream decoded(HttpServletRequest request) throws IOException {
    InputStream body =
        org.apache.commons.io.input.CloseShieldInputStream.wrap(request.getInputStream());
    return isCompressed(request) ? new java.util.zip.GZIPInputStream(body) : body;
  }

  static Problem broken(IOException cause) {
    return Problems.malformed(
        cause instanceof java.util.zip.ZipException
            ? "The body is not gzip, as its Content-Encoding says."
            : "The body did not arrive whole.");
  }

  /** Clients also put words there that name no coding, such as utf-8. */
  private static boolean isCompressed(HttpServletRequest request) {
    String coding = MediaTypes.base(request.getHeader("Content-Encoding"));
    if (coding.contains(",") || OTHER_CODINGS.contains(coding)) {
      throw Problem.of(
              415, "unsupported_media_type", "The Content-Encoding must be gzip, or left out.")
          .header("Accept-Encoding", "gzip");
    }
    return coding.equals("gzip") || coding.equals("x-gzip");
  }

  private byte[] read() {
    requireWithinLimit(request.getContentLengthLong());
    long declared = isCompressed(request) ? -1 : request.getContentLengthLong();
    try (InputStream body = open()) {
      byte[] start = body.readNBytes((int) Math.min(declared < 0 ? SMALL : declared, SMALL) + 1);
      requireWithinLimit(start.length);
      return start.length <= SMALL ? start : readLarge(start, body, declared);
    } catch (IOException e) {
      throw broken(e);
    }
  }

  /**
   * All the room is taken before any is used, so that large bodies take turns and none fails
   * halfway.
   */
  private byte[] readLarge(byte[] start, InputStream rest, long declared) throws IOException {
    int most = (int) (declared < 0 ? Math.min(limits.maxBytes, MemoryBudget.LIMIT / 4) : declared);
    long reserved = JsonReader.weight(most);
    Allowance.current().take(reserved);
    byte[] all = Arrays.copyOf(start, Math.max(most, start.length));
    int length = start.length + rest.readNBytes(all, start.length, all.length - start.length);
    long seen = rest.read() < 0 ? length : length + 1L;
    requireWithinLimit(seen);

    all = length == all.length ? all : Arrays.copyOf(all, length);
    Allowance.current().give(reserved - JsonReader.weight(seen));
    return all;
  }

  public void requireWithinLimit(long length) {
    if (length > limits.maxBytes) {
      throw Problems.tooLarge(
          "The body is larger than the limit of " + limits.maxBytes + " bytes (MAX_BODY_SIZE).");
    }
  }
}
