package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.sql.SQLException;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Runs an expression in the source, and its translation in PostgreSQL. Each method that finds a
 * difference returns it in words.
 */
record Proof(Source source, PlainSql scratch) {
  private static final int AT_A_TIME = 500;

  /** Two clocks are read one after the other, and may be those of two machines. */
  private static final Duration CLOCK_SKEW = Duration.ofMinutes(5);

  /** A check, or with a {@code result} a generated column. */
  record Expression(
      SourceTable table, String original, String translated, @Nullable ColumnType result) {
    List<SourceColumn> inputs() {
      return table.namedIn(original);
    }

    /** A check refuses a row only if it is false. */
    String inSource() {
      return result == null
          ? "case when not (" + original + "\n) then 0 else 1 end"
          : "(" + original + "\n)";
    }

    ColumnType type() {
      return result == null ? ColumnType.BOOLEAN : result;
    }
  }

  Optional<String> onStoredRows(Expression expression) {
    List<SourceColumn> inputs = expression.inputs();
    if (inputs.isEmpty()) {
      return Optional.empty();
    }
    Comparison comparison = new Comparison(expression, inputs);
    source.forEach(
        "select "
            + list(inputs, source::read)
            + ", "
            + expression.inSource()
            + " from "
            + source.quote(expression.table.name()),
        types(inputs, expression),
        comparison::add);
    return comparison.finish();
  }

  /**
   * Every stored row passes a check, so only other values can show that its translation is too lax.
   */
  Optional<String> onProbes(Expression expression) {
    List<SourceColumn> inputs = expression.inputs();
    Comparison comparison = new Comparison(expression, inputs);
    String table = source.quote(expression.table.name());
    for (List<@Nullable Object> probe :
        Probes.of(source, expression.table, inputs, expression.original)) {
      // The first half of the union gives the values their columns' types and collations.
      String row =
          "select "
              + list(inputs, column -> source.quote(column.name))
              + " from "
              + table
              + " where 1 = 0 union all select "
              + probe.stream().map(source::literal).collect(Collectors.joining(", "));
      try {
        source.forEach(
            "select " + expression.inSource() + " from (" + row + ") as " + table,
            List.of(expression.type()),
            result -> {
              List<@Nullable Object> values = new ArrayList<>(probe);
              values.addAll(result);
              comparison.add(values);
            });
      } catch (StartupException refused) {
        LoggerFactory.getLogger(Proof.class).debug("The source does not take a probe", refused);
      }
    }
    return comparison.finish();
  }

  /**
   * Returns the translation, or throws. A value that is new each time must look alike, and a time
   * must be the same time.
   */
  String requireSameDefault(SourceColumn column, String translated) {
    String original = Objects.requireNonNull(column.defaultValue);
    List<String> theirs = new ArrayList<>();
    for (int i = 0; i < 2 && !Defaults.isConstant(original, source); i++) {
      source.forEach(
          "select " + original + "\n",
          List.of(column.type),
          row -> theirs.add(text(row.get(0), column.type).orElse("a value that does not fit")));
    }
    String ours = scratch.row("select (" + translated + ")::" + column.type.sql()).text(0);
    if (theirs.isEmpty()
        || isSame(theirs.get(0), ours, column.type)
        || (!theirs.get(0).equals(theirs.get(1))
            && moment(ours).isEmpty()
            && theirs.get(0).length() == ours.length())) {
      return translated;
    }
    throw new StartupException(
        "it gives "
            + Names.shown(theirs.get(0))
            + " in the source, and "
            + Names.shown(ours)
            + " in PostgreSQL");
  }

  private static boolean isSame(String theirs, String ours, ColumnType type) {
    Optional<Instant> one = moment(theirs);
    Optional<Instant> other = moment(ours);
    if (one.isPresent() && other.isPresent()) {
      return Duration.between(one.get(), other.get()).abs().compareTo(CLOCK_SKEW) < 0
          && (type.kind() != ColumnType.Kind.TEXT
              || theirs.replaceAll("\\d", "0").equals(ours.replaceAll("\\d", "0")));
    }
    return (!ours.isEmpty() && !theirs.contains(" "))
        ? Values.canonical(theirs, type.kind()).equals(Values.canonical(ours, type.kind()))
        : theirs.equals(ours);
  }

  private static Optional<Instant> moment(String text) {
    try {
      return Optional.of(
          text.matches("\\d{10}|\\d{13}")
              ? Instant.ofEpochMilli(Long.parseLong((text + "000").substring(0, 13)))
              : Moments.parse(text.matches("\\d\\d:\\d\\d.*") ? "2000-01-01 " + text : text)
                  .toInstant(ZoneOffset.UTC));
    } catch (IllegalArgumentException | DateTimeException e) {
      return Optional.empty();
    }
  }

  /** Empty for a value that the new type cannot hold. */
  private static Optional<String> text(@Nullable Object value, ColumnType type) {
    try {
      return Optional.of(value == null ? "" : Values.text(value, type));
    } catch (Values.Misfit e) {
      return Optional.empty();
    }
  }

  private static List<ColumnType> types(List<SourceColumn> inputs, Expression expression) {
    return Stream.concat(inputs.stream().map(column -> column.type), Stream.of(expression.type()))
        .toList();
  }

  private static String list(List<SourceColumn> columns, Function<SourceColumn, String> text) {
    return columns.stream().map(text).collect(Collectors.joining(", "));
  }

  /**
   * Takes rows of inputs, each with the source's result, and has PostgreSQL look for one in which
   * its own differs.
   */
  private final class Comparison {
    private final List<SourceColumn> inputs;
    private final List<ColumnType> types;
    private final String query;
    private final boolean check;
    private final Set<List<@Nullable String>> waiting = new LinkedHashSet<>();
    private long bytes;
    private Optional<String> difference = Optional.empty();

    Comparison(Expression expression, List<SourceColumn> inputs) {
      this.inputs = inputs;
      types = types(inputs, expression);
      check = expression.result == null;
      String columns =
          IntStream.range(0, inputs.size())
              .mapToObj(
                  i ->
                      ", (r ->> "
                          + i
                          + ")::"
                          + types.get(i).sql()
                          + " as "
                          + inputs.get(i).quoted())
              .collect(Collectors.joining());
      String type = expression.type().sql();
      String ours = "(" + expression.translated + ")" + (check ? " is not false" : "::" + type);
      query =
          "select \"trestle n\", "
              + ours
              + " from (select n as \"trestle n\", (r ->> -1)::"
              + type
              + " as \"trestle theirs\""
              + columns
              + " from jsonb_array_elements(?::jsonb) with ordinality e (r, n) offset 0) as "
              + Names.quote(expression.table.target().name())
              + " where ("
              + ours
              + ") is distinct from \"trestle theirs\" limit 1";
    }

    /** A row with a value that does not fit is dealt with when it is copied. */
    void add(List<@Nullable Object> values) {
      List<@Nullable String> row = new ArrayList<>();
      for (int i = 0; i < values.size() && difference.isEmpty(); i++) {
        Optional<String> text = text(values.get(i), types.get(i));
        if (text.isEmpty()) {
          return;
        }
        row.add(values.get(i) == null ? null : text.get());
        bytes += text.get().length();
      }
      if (difference.isEmpty()
          && waiting.add(row)
          && (waiting.size() == AT_A_TIME || bytes > 1 << 20)) {
        finish();
      }
    }

    Optional<String> finish() {
      difference = difference.or(() -> compare(new ArrayList<>(waiting)));
      waiting.clear();
      bytes = 0;
      return difference;
    }

    private Optional<String> compare(List<List<@Nullable String>> rows) {
      try {
        return scratch.rows(query, Json.text(rows)).stream()
            .findFirst()
            .map(found -> describe(rows.get((int) found.number(0) - 1), found.orNull(1)));
      } catch (StartupException e) {
        if (rows.size() > 1) {
          return compare(rows.subList(0, rows.size() / 2))
              .or(() -> compare(rows.subList(rows.size() / 2, rows.size())));
        }
        String reason = String.valueOf(e.getMessage()).lines().findFirst().orElse("");
        boolean ofValue =
            !rows.isEmpty()
                && e.getCause() instanceof SQLException cause
                && String.valueOf(cause.getSQLState()).startsWith("22");
        // A row that fails is refused, as it is by a check that is false.
        return !ofValue
            ? Optional.of(reason)
            : check && "f".equals(rows.get(0).get(inputs.size()))
                ? Optional.empty()
                : Optional.of(where(rows.get(0)) + "PostgreSQL fails: " + reason);
      }
    }

    private String describe(List<@Nullable String> row, @Nullable String ours) {
      return where(row)
          + (check
              ? "only " + ("t".equals(ours) ? "PostgreSQL" : "the source") + " takes the row"
              : "the source gives "
                  + shown(row.get(inputs.size()))
                  + ", and PostgreSQL "
                  + shown(ours));
    }

    private String where(List<@Nullable String> row) {
      return IntStream.range(0, inputs.size())
          .mapToObj(i -> inputs.get(i).name + " = " + shown(row.get(i)))
          .collect(Collectors.joining(" and ", "for ", ", "));
    }

    private static String shown(@Nullable String value) {
      return value == null ? "null" : Names.shown(value);
    }
  }
}
