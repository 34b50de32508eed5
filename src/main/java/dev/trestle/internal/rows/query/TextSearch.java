package dev.trestle.internal.rows.query;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.validation.Validation;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Reads {@code q}, in the way that {@code qMode} chooses. */
record TextSearch(ApiResource resource, Audience audience, Operands operands) {
  private static final Pattern SEARCH_TERM = Pattern.compile("-?\"[^\"]*+\"|\\S++");

  /** The vectors' words, or with no vector the text as a whole. */
  Filter anywhere(String words, Validation at) {
    List<ApiField> vectors = open().filter(field -> field.type().is("tsvector")).toList();
    int slot =
        operands.add(
            vectors.isEmpty() ? "%" + FieldFilters.escapeLike(words) + "%" : words, at.path());
    operands.add(vectors.isEmpty() ? null : unwanted(words), at.path());
    List<Filter> parts =
        vectors.isEmpty()
            ? inTexts(Filter.Comparison.like(words), slot).toList()
            : vectors.stream().<Filter>map(vector -> new Filter.Words(vector, slot)).toList();
    if (parts.isEmpty()) {
      at.reject("not_searchable", resource + " has no text to search. Filter by a field instead.");
    }
    return new Filter.Any(parts);
  }

  /** It begins a word of some text field, or is the key. */
  Filter word(String word, Validation at) {
    int slot =
        operands.add("(^|[^[:alnum:]])" + word.replaceAll("\\p{Punct}", "\\\\$0"), at.path());
    return new Filter.Any(
        Stream.concat(
                inTexts(Filter.Comparison.STARTS_WORD, slot),
                resource.key().stream()
                    .filter(part -> part.isOpenTo(audience) && !part.codec().isVerbatim())
                    .flatMap(part -> isKey(part, word, at)))
            .toList());
  }

  private Stream<Filter> isKey(ApiField part, String word, Validation at) {
    try {
      return Stream.of(
          new Filter.Test(
              part,
              Filter.NO_SLOT,
              Filter.Comparison.EQ,
              operands.add(part.codec().parse(word), at.path())));
    } catch (InvalidValue e) {
      return Stream.empty();
    }
  }

  private Stream<Filter> inTexts(Filter.Comparison comparison, int slot) {
    return open()
        .filter(field -> field.codec().isText())
        .map(field -> new Filter.Test(field, Filter.NO_SLOT, comparison, slot));
  }

  private Stream<ApiField> open() {
    return resource.fields().stream().filter(field -> field.isOpenTo(audience));
  }

  /**
   * The words and phrases after a minus, as a search of their own. Beside an "or", none is ruled
   * out for sure.
   */
  private static String unwanted(String words) {
    List<String> terms =
        SEARCH_TERM.matcher(words).results().map(java.util.regex.MatchResult::group).toList();
    return terms.stream().anyMatch("or"::equalsIgnoreCase)
        ? ""
        : terms.stream()
            .filter(term -> term.matches("(?s)-[^-].*"))
            .map(term -> term.substring(1))
            .collect(Collectors.joining(" or "));
  }
}
