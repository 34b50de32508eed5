package dev.trestle.internal.rows.query;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.SortTerm;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A complete order. Only if it is {@code unique} can a cursor name a place in it by value. */
public record Order(List<SortTerm> terms, boolean unique) {
  private static final int MAX_TERMS = 20;

  /** The resource's own order, less what the caller may not see. */
  public static Order standard(ApiResource resource, Audience audience) {
    List<SortTerm> terms = new ArrayList<>();
    for (SortTerm term : resource.defaultSort()) {
      if (term.field().isOpenTo(audience)
          && (term.path().isEmpty()
              || term.path().stream()
                  .allMatch(step -> step.isOpenTo(audience) && step.isReadableBy(audience)))) {
        terms.add(term);
      }
    }
    return complete(resource, terms, audience);
  }

  static Order parse(
      ApiResource resource, @Nullable String sort, VisibleNames vocabulary, Validation at) {
    Audience audience = vocabulary.audience();
    if (sort == null) {
      return standard(resource, audience);
    }

    List<SortTerm> terms = new ArrayList<>();
    for (String written : sort.split(",", -1)) {
      String term = written.strip();
      boolean descending = term.startsWith("-");
      FieldPath path =
          vocabulary.resolve(
              resource,
              descending || term.startsWith("+") ? term.substring(1) : term,
              field -> field.isOpenTo(audience) && field.uses().sortable(),
              List.of(),
              at);
      if (path == null) {
        continue;
      }
      ApiField field = path.field();
      if (field == null
          || !path.inside().isEmpty()
          || path.relations().stream().anyMatch(Relation::isToMany)) {
        at.reject(
            "not_sortable",
            Names.shown(term) + " is not a field of this row or of a to-one relation");
      } else {
        terms.add(new SortTerm(path.relations(), field, descending));
      }
    }
    if (terms.size() > MAX_TERMS) {
      at.reject("too_many", "has more terms than the limit of " + MAX_TERMS);
    }
    return complete(resource, terms, audience);
  }

  /**
   * The key breaks ties, in the direction of the last term, so that one index can serve both. With
   * no key, all the fields do; a view that was given no order keeps its own.
   */
  private static Order complete(ApiResource resource, List<SortTerm> terms, Audience audience) {
    boolean keyed = !resource.key().isEmpty();
    for (ApiField part : resource.key()) {
      keyed &= part.isOpenTo(audience);
    }
    boolean descending = !terms.isEmpty() && terms.get(terms.size() - 1).descending();
    if (keyed || !terms.isEmpty() || !resource.table().view()) {
      for (ApiField field : keyed ? resource.key() : resource.fields()) {
        if (field.isOpenTo(audience) && !sortsBy(terms, field)) {
          terms.add(new SortTerm(List.of(), field, descending, !keyed));
        }
      }
    }
    return new Order(terms, keyed);
  }

  private static boolean sortsBy(List<SortTerm> terms, ApiField field) {
    for (SortTerm term : terms) {
      if (term.field().equals(field) && term.path().isEmpty()) {
        return true;
      }
    }
    return false;
  }
}
