package dev.trestle.internal.rows.query;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.validation.Validation;
import java.util.List;

/** The fields and related rows that an answer holds. */
public record Selection(ApiResource resource, List<ApiField> fields, List<Include> includes) {
  /** Related rows, under the name by which they were asked for. */
  public record Include(String name, Relation relation, Selection selection) {}

  public static Selection whole(ApiResource resource, Audience audience) {
    return new Selection(resource, resource.fieldsShownTo(audience), List.of());
  }

  /** Reads {@code fields} and {@code include}. */
  public static Selection parse(
      ApiResource resource, QueryString query, VisibleNames vocabulary, Validation at) {
    String fields = query.single("fields");
    String include = query.single("include");
    if (fields == null && include == null) {
      return whole(resource, vocabulary.audience());
    }
    SelectionDraft root = new SelectionDraft(resource, vocabulary);
    if (include != null) {
      root.include(include, at.at("include"));
    }
    if (fields != null) {
      root.restrict(fields, at.at("fields"));
    }
    return root.finish();
  }

  /** The most rows that one row and its includes can amount to. */
  public double mostRows() {
    return 1
        + includes.stream()
            .mapToDouble(
                include ->
                    (include.relation.isToMany() ? include.relation.target().maxLimit() : 1)
                        * include.selection.mostRows())
            .sum();
  }
}
