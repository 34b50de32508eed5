package dev.trestle.internal.rows.query;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.RowLabels;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.validation.Validation;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Reads {@code q}, in the way that {@code qMode} chooses. */
record TextSearch(ApiResource resource, VisibleNames names, Operands operands) {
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

  /**
   * It begins a word of some text field, or with {@code labels} of a parent's label, or is the key.
   */
  Filter word(String word, boolean labels, Validation at) {
    int slot =
        operands.add("(^|[^[:alnum:]])" + word.replaceAll("\\p{Punct}", "\\\\$0"), at.path());
    return new Filter.Any(
        Stream.concat(
                Stream.concat(
                    inTexts(Filter.Comparison.STARTS_WORD, slot),
                    labels
                        ? parents(resource).flatMap(parent -> inLabel(parent, slot))
                        : Stream.empty()),
                resource.key().stream()
                    .filter(part -> part.isOpenTo(names.audience()) && !part.codec().isVerbatim())
                    .flatMap(part -> isKey(part, word, at)))
            .toList());
  }

  /** A parent with no label goes by the first of its own parents that has one. */
  private Stream<Filter> inLabel(Relation parent, int slot) {
    Optional<Filter> own = inOwnLabel(parent, slot);
    return own
        .or(
            () ->
                parents(parent.target())
                    .flatMap(next -> inOwnLabel(next, slot).stream())
                    .findFirst()
                    .map(found -> new Filter.Related(parent, found)))
        .stream();
  }

  private Optional<Filter> inOwnLabel(Relation parent, int slot) {
    List<Filter> tests =
        RowLabels.of(parent.target()).stream()
            .filter(field -> field.isOpenTo(names.audience()) && field.codec().isText())
            .<Filter>map(
                field ->
                    new Filter.Test(field, Filter.NO_SLOT, Filter.Comparison.STARTS_WORD, slot))
            .toList();
    return tests.isEmpty()
        ? Optional.empty()
        : Optional.of(new Filter.Related(parent, new Filter.Any(tests)));
  }

  private Stream<Relation> parents(ApiResource child) {
    return names.relationNames(child).stream()
        .flatMap(name -> Stream.ofNullable(names.relation(child, name)))
        .filter(relation -> relation.kind() == Relation.Kind.PARENT);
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
    return resource.fields().stream().filter(field -> field.isOpenTo(names.audience()));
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
