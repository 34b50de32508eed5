package dev.trestle.internal.rows.plan;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.FilterParser;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.QueryLimits;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The {@code where} of every grant, read and checked once at the start. */
final class RowRules {
  record Where(Filter filter, Operands values) {}

  private final Map<ApiResource, Map<Grant, Where>> filters = new HashMap<>();

  RowRules(ApiModel model) {
    for (ApiResource resource : model.resources().values()) {
      Stream.of(Operation.values())
          .flatMap(operation -> resource.grants(operation).stream())
          .forEach(grant -> read(resource, grant));
    }
  }

  @Nullable Where of(ApiResource resource, Grant grant) {
    return filters.getOrDefault(resource, Map.of()).get(grant);
  }

  private void read(ApiResource resource, Grant grant) {
    JsonNode where = grant.where();
    if (where == null) {
      return;
    }
    Operands values = new Operands();
    Validation at = Validation.start(null).at("where");
    Filter filter =
        new FilterParser(resource, new VisibleNames(Audience.SYSTEM, QueryLimits.NONE), values)
            .json(where, at);
    try {
      at.finish();
    } catch (ValidationException e) {
      throw grant.who().fault(String.valueOf(e.getMessage()));
    }
    filters
        .computeIfAbsent(resource, unused -> new HashMap<>())
        .put(grant, new Where(filter, values));
  }
}
