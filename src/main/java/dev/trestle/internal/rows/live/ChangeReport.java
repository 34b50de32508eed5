package dev.trestle.internal.rows.live;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Clause;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.FilterParser;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Picks the changes of one resource by their own values, and writes them as an admin would see
 * them.
 */
public final class ChangeReport {
  /**
   * A change that matches, by its place. If the filter could not be put to it, it is not {@code
   * tested}, and may be anybody's.
   */
  public record Picked(int place, boolean tested) {}

  private final PlanRunner runner;
  private final ApiResource resource;
  private final List<ApiField> fields;
  private final List<ApiField> filtered;
  private final Operands operands = new Operands();
  private final Filter filter;
  private final Plan matching;

  ChangeReport(
      PlanRunner runner,
      WatchPlanner planner,
      ApiResource resource,
      @Nullable Clause where,
      @Nullable List<DeclaredName> names) {
    this.runner = runner;
    this.resource = resource;
    fields =
        names == null
            ? resource.fieldsShownTo(Audience.ADMIN)
            : names.stream().map(this::field).distinct().toList();
    filter = where == null ? Filter.EVERYTHING : parse(where);
    filtered = Filter.find(Filter.Test.class, filter).map(Filter.Test::field).distinct().toList();
    matching = planner.matching(resource, filter, filtered, operands.size());
    if (where != null) {
      try {
        ask(List.of());
      } catch (InvalidQuery e) {
        throw where.fault("where", e.faults());
      } catch (ValidationException e) {
        throw where.fault("where", e);
      }
    }
  }

  /** Those that the log must hold. */
  public Set<String> columns() {
    return Stream.of(resource.key(), fields, filtered)
        .flatMap(List::stream)
        .map(field -> field.column().name())
        .collect(Collectors.toCollection(TreeSet::new));
  }

  /** Those whose row matches: the new one, or else the old. */
  public List<Picked> matching(List<RowChange> changes) {
    if (!changes.isEmpty()) {
      requireCurrentTypes();
    }
    return filter.equals(Filter.EVERYTHING) || changes.isEmpty()
        ? IntStream.range(0, changes.size()).mapToObj(place -> new Picked(place, true)).toList()
        : matching(changes, 0, changes.size());
  }

  private List<Picked> matching(List<RowChange> changes, int from, int to) {
    try {
      return runner.database().undoable(() -> ask(changes.subList(from, to))).stream()
          .map(
              place ->
                  new Picked(
                      from + place, RowChange.holds(latest(changes.get(from + place)), filtered)))
          .toList();
    } catch (ValidationException | InvalidQuery e) {
      // The database refuses a value of one of them.
      int middle = (from + to) / 2;
      return middle == from
          ? List.of(new Picked(from, false))
          : Stream.concat(
                  matching(changes, from, middle).stream(), matching(changes, middle, to).stream())
              .toList();
    }
  }

  /**
   * The log holds bare texts, so a read of no rows must show that the columns are still what they
   * were.
   */
  private void requireCurrentTypes() {
    Selection reported =
        new Selection(
            resource,
            Stream.concat(resource.key().stream(), fields.stream()).distinct().toList(),
            List.of());
    runner.first(
        runner.plan(new Shape.One(Audience.SYSTEM, reported, Filter.NOTHING, false)),
        new Operands(),
        Attempt.read(resource, Identity.SYSTEM));
  }

  private static JsonNode latest(RowChange change) {
    return change.after().or(change::before).orElseGet(Json::object);
  }

  /**
   * The members {@code key}, {@code row} and {@code old}, and {@code omitted} for the fields that
   * the log lacks. Of a change that is not {@code tested}, only the key and a mark.
   */
  public JsonOutput write(RowChange change, boolean tested, JsonOutput out) {
    Optional<RowKey> key =
        RowChange.key(latest(change), resource)
            .filter(
                found ->
                    resource.key().stream().allMatch(part -> isWritable(latest(change), part)));
    out.raw("{\"key\":");
    key.ifPresentOrElse(found -> out.string(found.text()), out::nothing);
    if (!tested) {
      return out.raw(",\"unfiltered\":true}");
    }
    write(change.after(), out.raw(",\"row\":"));
    write(change.before(), out.raw(",\"old\":"));
    List<String> omitted =
        fields.stream()
            .filter(field -> change.images().anyMatch(image -> !isWritable(image, field)))
            .map(ApiField::name)
            .toList();
    return (omitted.isEmpty() ? out : out.raw(",\"omitted\":").raw(Json.bytes(omitted))).raw('}');
  }

  private void write(Optional<JsonNode> image, JsonOutput out) {
    if (image.isEmpty()) {
      out.nothing();
      return;
    }
    List<ApiField> held = fields.stream().filter(field -> isWritable(image.get(), field)).toList();
    byte[][] cells =
        held.stream()
            .map(field -> image.get().get(field.column().name()))
            .map(value -> value.isNull() ? null : value.asText().getBytes(StandardCharsets.UTF_8))
            .toArray(byte[][]::new);
    RowLayout.of(held, held).write(cells, out);
  }

  /** A value may have been logged while its column had another type. */
  private static boolean isWritable(JsonNode image, ApiField field) {
    JsonNode value = image.path(field.column().name());
    try {
      if (!value.isTextual()) {
        return value.isNull();
      }
      JsonNode json = field.codec().toJson(value.asText());
      return field.codec().isNumber() ? !field.codec().read(json).isEmpty() : !json.isMissingNode();
    } catch (RuntimeException e) {
      return false;
    }
  }

  private List<Integer> ask(List<RowChange> changes) {
    ArrayNode images = Json.array();
    for (RowChange change : changes) {
      JsonNode image = latest(change);
      ObjectNode part = RowChange.part(image, filtered);
      images.add(RowChange.holds(image, filtered) ? part : part.put(WatchPlan.UNFILTERED, true));
    }
    Operands values = operands.copy();
    values.add(images.toString(), "row");
    return runner
        .rows(matching, values, Attempt.read(resource, Identity.SYSTEM), changes.size())
        .stream()
        .map(row -> RowLayout.number(row.cells()[0]) - 1)
        .sorted()
        .toList();
  }

  private ApiField field(DeclaredName name) {
    ApiField field =
        Optional.ofNullable(resource.column(name.name()))
            .or(() -> Optional.ofNullable(resource.field(name.name())))
            .orElseThrow(
                () ->
                    name.unknown(
                        "column",
                        resource.fields().stream().map(one -> one.column().name()).toList()));
    if (!field.isShownTo(Audience.ADMIN)) {
      throw name.fault(
          name.name()
              + " is hidden or write-only, so no webhook may send it. Take it out of fields.");
    }
    return field;
  }

  private Filter parse(Clause where) {
    Validation at = Validation.start(null).at("where");
    Filter parsed =
        new FilterParser(resource, VisibleNames.OF_RULES, operands).json(where.json(), at);
    if (Filter.find(Filter.Related.class, parsed).findAny().isPresent()
        || Filter.find(Filter.Test.class, parsed)
            .anyMatch(test -> test.field().derivation() != null)) {
      at.reject(
          "not_allowed",
          "can test only the row's own columns, since the log holds nothing else of the change");
    }
    try {
      at.finish();
      return parsed;
    } catch (ValidationException e) {
      throw where.fault("where", e);
    }
  }

  /** As the log names it. */
  public String table() {
    return resource.table().name().sql();
  }
}
