package dev.trestle.internal.feature.convert;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Makes up rows on which two readings of an expression are likely to differ: from its own literals,
 * and a few values that often do.
 */
final class Probes {
  private static final int MOST = 300;
  private static final Pattern LITERAL =
      Pattern.compile("'((?:[^']++|'')*+)'|\"[^\"]*+\"|(?<![\\w.])(\\d{1,15}(?:\\.\\d{1,6})?)");

  private Probes() {}

  static List<List<@Nullable Object>> of(
      Source source, SourceTable table, List<SourceColumn> columns, String sql) {
    List<MatchResult> literals = LITERAL.matcher(source.standard(sql)).results().toList();
    List<List<@Nullable Object>> choices =
        columns.stream().map(column -> choices(source, table, column, literals)).toList();
    if (choices.isEmpty() || choices.stream().anyMatch(List::isEmpty)) {
      return List.of();
    }
    Random random = new Random(1);
    Set<List<@Nullable Object>> rows = new LinkedHashSet<>();
    for (int n = 0; n < MOST; n++) {
      List<@Nullable Object> row = new ArrayList<>();
      for (List<@Nullable Object> values : choices) {
        row.add(values.get(n < values.size() ? n : random.nextInt(values.size())));
      }
      rows.add(row);
    }
    return new ArrayList<>(rows);
  }

  private static List<@Nullable Object> choices(
      Source source, SourceTable table, SourceColumn column, List<MatchResult> literals) {
    Set<@Nullable Object> values = new LinkedHashSet<>();
    List<BigDecimal> numbers =
        literals.stream()
            .flatMap(one -> Stream.ofNullable(one.group(2)))
            .map(BigDecimal::new)
            .toList();
    switch (column.type.kind()) {
      case BOOLEAN -> values.addAll(List.of(0L, 1L));
      case ENUM -> values.addAll(column.type.labels());
      case INTEGER, DECIMAL, DOUBLE ->
          Stream.concat(Stream.of(BigDecimal.ZERO, BigDecimal.valueOf(7)), numbers.stream())
              .flatMap(
                  number ->
                      Stream.of(
                          number, number.add(BigDecimal.ONE), number.subtract(BigDecimal.ONE)))
              .filter(number -> !column.unsigned || number.signum() >= 0)
              .forEach(values::add);
      default ->
          source.forEach(
              "select " + source.read(column) + " from " + source.quote(table.name()) + " limit 5",
              List.of(column.type),
              row ->
                  Stream.ofNullable(row.get(0))
                      .filter(
                          value -> value.toString().length() < 1_000 && !(value instanceof byte[]))
                      .forEach(values::add));
    }
    if (column.type.kind() == ColumnType.Kind.TEXT && !column.type.sql().equals("uuid")) {
      values.addAll(List.of("", "a", "Ab 1", "12345"));
      numbers.stream()
          .filter(number -> number.intValue() < 1_000)
          .forEach(
              number ->
                  values.addAll(
                      List.of("x".repeat(number.intValue()), "x".repeat(number.intValue() + 1))));
      literals.stream()
          .flatMap(one -> Stream.ofNullable(one.group(1)))
          .map(text -> text.replace("''", "'"))
          .flatMap(Probes::near)
          .forEach(values::add);
    }
    if (!column.notNull) {
      values.add(null);
    }
    return new ArrayList<>(values);
  }

  /** Also what it would match as a pattern. */
  private static Stream<String> near(String literal) {
    return Stream.of(
            literal, literal.replaceAll("[%_*?]", "q"), literal.replaceAll("[%*^$\\[\\]+]", ""))
        .flatMap(
            text ->
                Stream.of(
                    text,
                    "q" + text + "q",
                    text.chars()
                        .map(c -> c < 128 && Character.isLetter(c) ? c ^ 32 : c)
                        .collect(
                            StringBuilder::new,
                            (all, c) -> all.append((char) c),
                            StringBuilder::append)
                        .toString()));
  }
}
