package dev.trestle.internal.feature.csv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.base.memory.NoRoom;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.ArrayCodec;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.codec.InvalidValue;
import java.math.BigDecimal;
import java.math.MathContext;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Turns one column's cells into the JSON that a body would hold. */
final class ColumnReader {
  private static final int DATE_LENGTH = 10;
  private static final Set<String> YES = Set.of("true", "t", "yes", "y", "1");
  private static final Set<String> NO = Set.of("false", "f", "no", "n", "0");
  private static final Pattern MIDNIGHT = Pattern.compile("[T ]00:00(:00(\\.0+)?)?Z?$");

  /** A length of time as spreadsheets and PostgreSQL write it. */
  private static final Pattern SPAN =
      Pattern.compile(
          "(?=.)([+-]?\\d{1,9} (year|mon|day)s? ?){0,3}([+-]?\\d{1,12}:\\d\\d:\\d\\d(\\.\\d{1,6})?)?");

  /** Beside the row's text, a cell that becomes a tree takes this many times its length. */
  private static final int TREE_WEIGHT = 16;

  /**
   * A cell's value.
   *
   * @param json a missing node where the column's default is meant
   * @param exact PostgreSQL's text, where the JSON does not say all of it
   */
  record Value(JsonNode json, @Nullable String exact) {
    Value(JsonNode json) {
      this(json, null);
    }
  }

  final ApiField field;
  private final boolean text;
  private final boolean bool;
  private final boolean numeric;
  private final boolean hasEmptyValue;
  private final boolean takesDefault;
  private final @Nullable ColumnFormat conventions;

  ColumnReader(CsvFile file, int index, ApiField field) {
    this.field = field;
    PgType type = field.type();
    text = field.codec().isVerbatim();
    bool = type.is("bool");
    numeric = field.codec().isNumber() || type.is("money");
    List<String> labels = type.labels();
    hasEmptyValue = text || type.is("bytea") || (labels != null && labels.contains(""));
    takesDefault = refusesNull(field);
    conventions =
        numeric || field.codec().hasDate()
            ? new ColumnFormat(
                file,
                index,
                numeric ? ValueFormat.NUMBER : ValueFormat.DATE,
                field.codec().isInteger())
            : null;
  }

  static boolean refusesNull(ApiField field) {
    Column.OfView view = field.column().view();
    return field.column().notNull()
        || (view != null && view.base() != null && view.base().notNull());
  }

  Value read(@Nullable String cell) {
    String value =
        cell == null
            ? ""
            : Formulas.unescape(
                text || field.codec().isJson() || field.type().labels() != null
                    ? cell
                    : cell.strip());
    if (cell == null || (value.isEmpty() && !hasEmptyValue)) {
      return new Value(takesDefault ? MissingNode.getInstance() : NullNode.getInstance());
    }
    if (bool) {
      return new Value(truth(value));
    }
    if ((field.codec().isJson() || field.type().element() != null)
        && (long) value.length() * TREE_WEIGHT > MemoryBudget.LIMIT) {
      throw NoRoom.ever(MemoryBudget.LIMIT);
    }
    if (field.codec() instanceof ArrayCodec array) {
      return array(array, value);
    }
    JsonNode json = field.codec().literal(text ? value : literal(value));
    if (field.codec().isJson()) {
      // JSON's own null is a value, for which an empty object stands in while the row is checked.
      return new Value(json.isNull() ? Json.object() : json, value);
    }
    return new Value(json);
  }

  private static Value array(ArrayCodec array, String cell) {
    String bounds = ArrayCell.bounds(cell);
    String items = cell.substring(bounds.length());
    if (items.startsWith("[")) {
      JsonNode json = array.literal(items);
      return new Value(json, bounds.isEmpty() ? null : bounds + array.read(json));
    }
    JsonNode json =
        ArrayCell.read(
            items,
            item -> array.item() == Codecs.BOOLEAN ? truth(item) : array.item().literal(item));
    return new Value(
        json, array.item().isJson() ? cell : bounds.isEmpty() ? null : bounds + array.read(json));
  }

  /** Empty if the cell holds no number. */
  Optional<BigDecimal> number(@Nullable String cell) {
    try {
      return numeric && conventions != null && cell != null && cell.length() < 100
          ? Optional.of(new BigDecimal(conventions.standard(cell.strip()), MathContext.DECIMAL128))
          : Optional.empty();
    } catch (InvalidValue | NumberFormatException e) {
      return Optional.empty();
    }
  }

  private static JsonNode truth(String value) {
    String word = value.toLowerCase(Locale.ROOT);
    return YES.contains(word) || NO.contains(word)
        ? BooleanNode.valueOf(YES.contains(word))
        : TextNode.valueOf(value);
  }

  private String literal(String value) {
    PgType type = field.type();
    if (conventions != null) {
      String literal =
          type.is("money") ? conventions.money(value, type) : conventions.standard(value);
      return literal.length() > DATE_LENGTH && type.is("date")
          ? MIDNIGHT.matcher(literal).replaceFirst("")
          : literal;
    }
    if (type.is("time")) {
      return ValueFormat.timeOfDay(value)
          .map(DateTimeFormatter.ISO_LOCAL_TIME::format)
          .orElse(value);
    }
    return type.is("interval") && SPAN.matcher(value).matches()
        ? field.codec().format(value)
        : value;
  }
}
