package dev.trestle.internal.feature.csv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.EncodedFile;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.server.reply.ProblemReplies;
import dev.trestle.validation.ValidationException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A file to import.
 *
 * @param charset the one that its sender has stated
 */
public record CsvImport(Path file, @Nullable String charset, QueryString options) {
  /** A parameter of an import, and how the command's help shows it. A flag has no values. */
  record Option(String name, String values, String help) {}

  static final List<Option> KNOWN =
      List.of(
          new Option("dryRun", "", "Checks everything, and stores nothing."),
          new Option("delimiter", "<delimiter>", "One character, or tab."),
          new Option(
              "encoding", "<encoding>", "Such as windows-1250, for a file that is not UTF-8."),
          new Option("nulls", "<mark>", "The cell that stands for null, such as NULL or \\N."),
          new Option("decimal", "point|comma", "The decimal mark."),
          new Option("dateOrder", "dmy|mdy", "Whether the day or the month comes first."),
          new Option("totals", "skip|keep", "What to do with rows of totals."),
          new Option("emptyRows", "skip|keep", "Whether a row of empty cells is a row of nulls."),
          new Option("repeatedHeader", "skip|keep", "What to do with a repeated header."),
          new Option("trailingCells", "skip", "Passes over empty cells beyond the last heading."),
          new Option("exponents", "keep", "Takes a whole number such as 1.2E+15 as exact."),
          new Option("skipColumns", "HEADINGS", "Passes over the columns with these headings."));

  /** The parameters of an import, besides {@code onConflict}. */
  public static final List<String> OPTIONS = KNOWN.stream().map(Option::name).toList();

  /** Stores all rows or none, and returns the answer's JSON. It reports how many it has checked. */
  public ObjectNode load(Creation creation, LongConsumer progress) {
    // Also where no column needs them.
    ValueFormat.NUMBER.chosen(options);
    ValueFormat.DATE.chosen(options);
    choice(options, "exponents", "keep");
    try {
      return reading(
          creation, found -> new ImportRun(creation, found, progress).run(options.flag("dryRun")));
    } catch (EncodedFile.InvalidLine e) {
      throw Problems.malformed(
              Names.capitalize(String.valueOf(e.getMessage()))
                  + ". Save the file as UTF-8, or set the option encoding to the one that it has,"
                  + " such as windows-1252, windows-1250 or UTF-16LE.")
          .with("line", e.line());
    }
  }

  /** Reads an option that takes one of a few words. Empty if it is not set. */
  static String choice(QueryString options, String name, String... words) {
    String word = options.single(name);
    if (word != null && !List.of(words).contains(word)) {
      throw new InvalidQuery(
          "query." + name, "not_allowed", "must be " + String.join(" or ", words));
    }
    return word == null ? "" : word;
  }

  /** What the option says, or else the sender. */
  Charset encoding() {
    String named = Optional.ofNullable(options.single("encoding")).orElse(charset);
    try {
      return named == null ? StandardCharsets.UTF_8 : Charset.forName(named);
    } catch (IllegalArgumentException e) {
      throw new InvalidQuery(
          "query.encoding", "not_allowed", "must be an encoding such as UTF-8 or windows-1250");
    }
  }

  /** Stores the lines after the first {@code done}, in a longer transaction. */
  public void loadAsSeed(Creation creation, long done) {
    reading(creation, found -> new ImportRun(creation, found, rows -> {}).runAsSeed(done));
  }

  /**
   * Passes each line below the header, in a form that does not depend on how the file was saved.
   */
  public void forEachLine(Creation creation, Consumer<String> lines) {
    reading(
        creation,
        found -> {
          found.forEach(
              line -> {
                lines.accept(found.fields() + String.join("\0", line.cells()));
                return true;
              });
          return true;
        });
  }

  /** The fields that its header names. */
  public List<ApiField> fields(Creation creation) {
    return reading(creation, found -> found.fields().stream().filter(Objects::nonNull).toList());
  }

  /** A refusal with all its faults, for a terminal. */
  public static String explain(Problem refusal) {
    return refusal.detail()
        + (refusal.members().containsKey("line") && !refusal.detail().startsWith("Line ")
            ? " (line " + refusal.members().get("line") + ")"
            : "")
        + Json.tree(refusal.members().get("details"))
            .valueStream()
            .skip(1)
            .map(fault -> "\n" + describe(fault))
            .collect(Collectors.joining());
  }

  private <T> T reading(
      Creation creation, org.apache.commons.io.function.IOFunction<CsvFile, T> work) {
    try {
      return work.apply(
          CsvFile.open(this, creation.resource(), creation.rows().caller().audience()));
    } catch (ValidationException faults) {
      throw located(
          Problem.of(400, "validation_failed", "")
              .with("details", faults.violations())
              .with("faults", faults.count()),
          faults.count());
    } catch (Problem | Refusal thrown) {
      if (thrown instanceof Refusal again && again.isCollision()) {
        throw again;
      }
      Problem refusal =
          thrown instanceof Refusal typed ? ProblemReplies.of(typed) : (Problem) thrown;
      throw refusal.members().containsKey("details") ? located(refusal, 1) : refusal;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Turns the place {@code body[7].title} into a line and a column. */
  private static Problem located(Problem refusal, long count) {
    ArrayNode details = (ArrayNode) Json.tree(refusal.members().get("details"));
    for (JsonNode fault : details) {
      Matcher place =
          Pattern.compile("(?s)body\\[(\\d+)]\\.?(.*)").matcher(fault.path("field").asText());
      if (place.matches()) {
        ((ObjectNode) fault)
            .put("field", place.group(2).isEmpty() ? "body" : "body." + place.group(2))
            .put("line", Long.parseLong(place.group(1)))
            .put("column", place.group(2));
      }
    }
    JsonNode first = details.path(0);
    String detail =
        (count == 1 ? "" : "There are " + count + " faults. The first: ")
            + describe(first)
            + " Nothing was imported.";
    return Problem.of(refusal.status(), refusal.code(), detail)
        .with("details", details)
        .with("faults", count);
  }

  private static String describe(JsonNode fault) {
    String column = fault.path("column").asText();
    return "Line "
        + fault.path("line").asText()
        + (column.isEmpty() ? " " : ", column " + column + ": ")
        + fault.path("message").asText().replaceFirst("\\.?$", ".");
  }
}
