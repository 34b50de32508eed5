package dev.trestle.internal.feature.csv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.http.Upload;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.feature.crud.Tabular;
import dev.trestle.internal.rows.engine.Creation;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.validation.ValidationException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.LongConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Exports and imports. */
public final class CsvTables implements Tabular {
  private final Engine engine;

  public CsvTables(Engine engine) {
    this.engine = engine;
  }

  @Override
  public Reply.Body export(ListQuery query, Identity caller, LongConsumer progress) {
    return new Export(engine, query, caller, progress);
  }

  @Override
  public ObjectNode load(
      Upload upload, Creation creation, QueryString options, LongConsumer progress) {
    try {
      return new Import(
              engine,
              creation,
              CsvFile.open(
                  upload, creation.resource(), creation.writes().caller().audience(), options),
              progress)
          .run(options.flag("dryRun"));
    } catch (ValidationException faults) {
      throw located(
          Problem.of(400, "validation_failed", "")
              .with("details", faults.violations())
              .with("faults", faults.count()),
          faults.count());
    } catch (Problem refusal) {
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

  public static String describe(JsonNode fault) {
    String column = fault.path("column").asText();
    return "Line "
        + fault.path("line").asText()
        + (column.isEmpty() ? " " : ", column " + column + ": ")
        + fault.path("message").asText().replaceFirst("\\.?$", ".");
  }
}
