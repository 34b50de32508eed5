package dev.trestle.internal.rows.model;

import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField.Input;
import dev.trestle.internal.rows.model.ResourceSpec.Mark;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Validation;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Decides what each column of a table is in the API. */
final class Fields {

  private final TableInfo table;
  private final ResourceSpec spec;
  private final ApiSpec api;
  private final Exposures exposures;
  private final Map<String, String> camel = new HashMap<>();
  private final Map<String, Integer> claims = new HashMap<>();

  Fields(Exposures exposures, ApiSpec api) {
    this.exposures = exposures;
    this.table = exposures.table();
    this.spec = exposures.spec();
    this.api = api;
    for (Column column : table.columns()) {
      camel.put(column.name(), Names.camel(column.name()));
      Stream.of(camel(column), column.name())
          .distinct()
          .forEach(name -> claims.merge(name, 1, Integer::sum));
    }
  }

  List<ApiField> build() {
    api.faults.each(
        Stream.concat(
                spec.marks.values().stream().flatMap(List::stream),
                spec.rules.stream().map(ResourceSpec.FieldRule::column))
            .toList(),
        column -> column.requireAmong("column of " + spec.table.name() + " named", camel.keySet()));
    api.faults.each(
        spec.rules,
        rule -> RuleCheck.require(rule, table.column(rule.column().name()).orElseThrow()));
    api.faults.each(
        spec.marked(Mark.GENERATE_UUID),
        generated -> {
          PgType type = table.column(generated.name()).orElseThrow().type();
          if (!Codecs.of(type).isText() && !type.is("uuid")) {
            throw generated.fault(generated.name() + " cannot hold a UUID.");
          }
        });
    return table.columns().stream().map(this::field).toList();
  }

  private ApiField field(Column column) {
    String name =
        api.databaseNaming || claims.getOrDefault(camel(column), 0) > 1
            ? column.name()
            : camel(column);
    Rule<Object> declared =
        Rule.all(exposures.rules(column).map(ResourceSpec.FieldRule::rule).toList());
    boolean triggered =
        table.triggers().stream().anyMatch(trigger -> trigger.maySet(column.name()));
    boolean nullable =
        (!column.notNull() || triggered) && !declared.refuses(NullNode.getInstance());
    return new ApiField(
        name,
        column,
        Codecs.of(column.type(), api.bigNumbersAsStrings),
        exposures.of(column),
        input(column, declared),
        new ApiField.Uses(
            spec.allows(Mark.SORTABLE, column.name()), spec.allows(Mark.FILTERABLE, column.name())),
        new ApiField.Checks(declared, ColumnRules.of(column, table, triggered), nullable),
        null);
  }

  private Input input(Column column, Rule<Object> declared) {
    String name = column.name();
    if (column.isComputed()
        || exposures.isReadOnly(column)
        || (column.hasDefault() && ApiField.isStamp(column))) {
      return Input.READ_ONLY;
    }
    if (spec.has(Mark.GENERATE_UUID, name)) {
      return Input.GENERATE_UUID;
    }
    if (declared.refuses(MissingNode.getInstance())) {
      return Input.REQUIRED;
    }
    boolean filled =
        column.hasDefault()
            || spec.has(Mark.OPTIONAL, name)
            || exposures.callerDefault(column).isPresent()
            || !declared.apply(MissingNode.getInstance(), Validation.start(null)).isMissingNode()
            || table.triggers().stream()
                .anyMatch(trigger -> trigger.onInsert() && trigger.maySet(name));
    return column.notNull() && !filled ? Input.REQUIRED : Input.OPTIONAL;
  }

  private String camel(Column column) {
    return camel.getOrDefault(column.name(), "");
  }
}
