package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Rules;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * Finds rules in a check as PostgreSQL prints it. It takes only the terms of a conjunction whose
 * meaning it is sure of, and leaves the rest to the database.
 */
record CheckParser(String column, PgType type) {
  private static final Pattern TOKEN =
      Pattern.compile(
          "'(?:[^']++|'')*+'|\"(?:[^\"]++|\"\")*+\"|::(?:character varying|double precision|[\\w.]+)(?:\\[])?|\\d+(?:\\.\\d+)?|\\w+|[<>=~*!]+|\\S");
  private static final Set<String> LENGTH = Set.of("length", "char_length", "character_length");
  private static final Map<String, String> MIRRORED =
      Map.of("<", ">", "<=", ">=", ">", "<", ">=", "<=", "=", "=");
  private static final Pattern TEXT_CAST =
      Pattern.compile("::(text|character varying|bpchar|(\\w+\\.)?citext)(\\[])?");
  private static final Pattern WIDE_CAST = Pattern.compile("::(numeric|double precision)(\\[])?");
  private static final Pattern INTEGER_CAST = Pattern.compile("::(smallint|integer|bigint)(\\[])?");
  private static final Pattern DIALECT =
      Pattern.compile("\\\\[a-zA-Z0-9&&[^dDsSwW]]|\\(\\?(?!:)|\\[[.=]|\\[:[<>]|^\\*\\*\\*");
  private static final Pattern NOT_ECMASCRIPT =
      Pattern.compile("\\[:|\\\\[^dDsSwW^$\\\\.*+?()\\[\\]{}|/]|\\[\\^?]|\\\\[dsw]-[^]]");

  static List<Rule<?>> rules(String definition, String column, PgType type) {
    String expression =
        definition.replaceFirst("^CHECK ", "").replaceFirst("( NO INHERIT)?( NOT VALID)?$", "");
    List<Rule<?>> rules = new ArrayList<>();
    new CheckParser(column, type)
        .conjunction(TOKEN.matcher(expression).results().map(MatchResult::group).toList(), rules);
    return rules;
  }

  private void conjunction(List<String> tokens, List<Rule<?>> rules) {
    List<List<String>> alternatives = split(tokens, "OR");
    List<List<String>> terms = split(tokens, "AND");
    if (alternatives.size() > 1) {
      // "x IS NULL OR ..." adds nothing, since no rule sees a null.
      List<String> first = bare(alternatives.get(0));
      if (alternatives.size() == 2
          && first.size() == 3
          && isColumn(first.get(0))
          && first.subList(1, 3).equals(List.of("IS", "NULL"))) {
        conjunction(alternatives.get(1), rules);
      }
    } else if (terms.size() > 1) {
      terms.forEach(term -> conjunction(term, rules));
    } else if (isWrapped(tokens)) {
      conjunction(tokens.subList(1, tokens.size() - 1), rules);
    } else if (castsKeepMeaning(tokens)) {
      rules.addAll(term(bare(tokens)));
    }
  }

  private List<Rule<?>> term(List<String> words) {
    int size = words.size();
    if (size == 3 && isColumn(words.get(0))) {
      return comparison(words.get(1), words.get(2));
    }
    if (size == 3 && isColumn(words.get(2))) {
      return comparison(MIRRORED.getOrDefault(words.get(1), ""), words.get(0));
    }
    if (size == 4
        && Codecs.of(type).isText()
        && LENGTH.contains(words.get(0))
        && isColumn(words.get(1))
        && words.get(3).matches("\\d{1,9}")) {
      return length(words.get(2), Integer.parseInt(words.get(3)));
    }
    if (size > 6
        && isColumn(words.get(0))
        && words.subList(1, 5).equals(List.of("=", "ANY", "ARRAY", "["))
        && words.get(size - 1).equals("]")) {
      return oneOf(words.subList(5, size - 1).stream().filter(word -> !word.equals(",")).toList());
    }
    return List.of();
  }

  private List<Rule<?>> comparison(String operator, String operand) {
    if (operator.equals("=")) {
      return oneOf(List.of(operand));
    }
    if (Codecs.of(type).isText() && operand.startsWith("'")) {
      if (operator.equals("<>") && operand.equals("''")) {
        return List.of(Rules.minLength(1));
      }
      return operator.matches("~\\*?")
          ? pattern(unquote(operand), operator.endsWith("*") || Codecs.of(type).ignoresCase())
          : List.of();
    }
    return number(operand)
        .<List<Rule<?>>>map(
            bound ->
                switch (operator) {
                  case ">=" -> List.of(Rules.min(bound));
                  case "<=" -> List.of(Rules.max(bound));
                  case ">" -> List.of(Rules.greaterThan(bound));
                  case "<" -> List.of(Rules.lessThan(bound));
                  default -> List.of();
                })
        .orElse(List.of());
  }

  private static List<Rule<?>> length(String operator, int bound) {
    return switch (operator) {
      case ">=" -> List.of(Rules.minLength(bound));
      case ">" -> List.of(Rules.minLength(bound + 1));
      case "<=" -> List.of(Rules.maxLength(bound));
      case "<" -> List.of(Rules.maxLength(Math.max(0, bound - 1)));
      case "=" -> List.of(Rules.minLength(bound), Rules.maxLength(bound));
      default -> List.of();
    };
  }

  private List<Rule<?>> oneOf(List<String> operands) {
    if (type.is("text", "varchar", "bpchar")
        && operands.stream()
            .allMatch(operand -> operand.startsWith("'") && !operand.endsWith(" '"))) {
      return List.of(
          Rules.oneOf(operands.stream().map(CheckParser::unquote).toArray(String[]::new)));
    }
    List<BigDecimal> numbers =
        operands.stream().flatMap(operand -> number(operand).stream()).toList();
    return numbers.size() == operands.size()
        ? List.of(Rules.oneOf(numbers.toArray(BigDecimal[]::new)))
        : List.of();
  }

  private Optional<BigDecimal> number(String operand) {
    boolean numeric = Codecs.of(type).isNumber();
    return Optional.of(unquote(operand))
        .filter(text -> numeric && text.matches("-?\\d+(\\.\\d+)?"))
        .map(BigDecimal::new);
  }

  /** A cast to an integer rounds, so it is harmless only on what is whole already. */
  private boolean castsKeepMeaning(List<String> tokens) {
    String subject = "";
    for (String token : tokens) {
      if (token.startsWith("::")) {
        boolean whole = isColumn(subject) ? Codecs.of(type).isInteger() : !subject.contains(".");
        boolean integer = whole && INTEGER_CAST.matcher(token).matches();
        if (!integer
            && !(Codecs.of(type).isText() ? TEXT_CAST : WIDE_CAST).matcher(token).matches()) {
          return false;
        }
      } else if (!token.equals(")")) {
        subject = token;
      }
    }
    return true;
  }

  private boolean isColumn(String token) {
    return token.equals(column) || token.equals(Names.quote(column));
  }

  private static String unquote(String token) {
    return token.startsWith("'")
        ? token.substring(1, token.length() - 1).replace("''", "'")
        : token;
  }

  private static List<String> bare(List<String> tokens) {
    return tokens.stream()
        .filter(token -> !token.equals("(") && !token.equals(")") && !token.startsWith("::"))
        .toList();
  }

  private static boolean isWrapped(List<String> tokens) {
    List<List<String>> parts = split(tokens, ")");
    return !tokens.isEmpty()
        && tokens.get(0).equals("(")
        && parts.size() == 2
        && parts.get(1).isEmpty();
  }

  /** Splits at a token that stands outside all parentheses. */
  private static List<List<String>> split(List<String> tokens, String separator) {
    List<List<String>> parts = new ArrayList<>();
    int depth = 0;
    int start = 0;
    for (int i = 0; i < tokens.size(); i++) {
      String token = tokens.get(i);
      depth +=
          token.equals("(") || token.equals("CASE")
              ? 1
              : token.equals(")") || token.equals("END") ? -1 : 0;
      if (depth == 0 && token.equals(separator)) {
        parts.add(tokens.subList(start, i));
        start = i + 1;
      }
    }
    parts.add(tokens.subList(start, tokens.size()));
    return parts;
  }

  /** A regular expression as a rule, as far as RE2 is sure to agree with PostgreSQL. */
  private static List<Rule<?>> pattern(String regex, boolean ignoreCase) {
    if (DIALECT.matcher(regex).find()) {
      return List.of();
    }
    com.google.re2j.Pattern pattern;
    try {
      pattern = com.google.re2j.Pattern.compile((ignoreCase ? "(?i)" : "") + regex);
    } catch (com.google.re2j.PatternSyntaxException e) {
      return List.of();
    }
    return List.of(
        Rule.of(
            (value, at) -> {
              // Beyond printable ASCII, what counts as a letter or a space depends on the
              // database's locale.
              String text = value.asText();
              if (text.chars().allMatch(c -> c >= ' ' && c <= '~')
                  && !pattern.matcher(text).find()) {
                at.reject("invalid_format", "must match " + regex);
              }
              return value;
            },
            schema -> {
              if (!ignoreCase && !NOT_ECMASCRIPT.matcher(regex).find()) {
                schema.put("pattern", regex);
              }
            }));
  }
}
