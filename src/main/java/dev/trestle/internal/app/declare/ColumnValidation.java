package dev.trestle.internal.app.declare;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.trestle.http.Call;
import dev.trestle.internal.apidocs.RowSchemas;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.Converters;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.values.RecordValues;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.service.Services;
import dev.trestle.validation.Rule;
import dev.trestle.validation.TableRules;
import dev.trestle.validation.Validation;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.jooq.Field;
import org.jooq.TableField;
import org.jspecify.annotations.Nullable;

/** Gives validators the rules that the generated routes have. */
public record ColumnValidation(Supplier<ApiModel> model, Supplier<ObjectMapper> json)
    implements TableRules {
  @Override
  public Optional<Member> of(TableField<?, ?> column, @Nullable Services context) {

    Audience audience =
        context == null
            ? Audience.ADMIN
            : context instanceof Call call
                ? Identity.of(call.caller()).audience()
                : Audience.SYSTEM;
    return memberFor(audience, column);
  }

  private Optional<Member> memberFor(Audience audience, TableField<?, ?> column) {
    ApiResource resource = TypedRows.served(model.get(), Objects.requireNonNull(column.getTable()));
    return Optional.ofNullable(resource.column(column.getName()))
        .filter(
            field ->
                field.isKnownTo(audience)
                    && (audience.isAdmin() || !resource.accounts().isGuarded(field)))
        .map(field -> member(resource, field, column, audience));
  }

  @Override
  public ObjectMapper mapper() {
    return json.get();
  }

  <T> T describing(Audience audience, Supplier<T> description) {
    TableRules ofAudience =
        new TableRules() {
          @Override
          public Optional<Member> of(TableField<?, ?> column, @Nullable Services context) {
            return memberFor(audience, column);
          }

          @Override
          public ObjectMapper mapper() {
            return json.get();
          }
        };
    return ofAudience.whileDescribing(description);
  }

  private static Member member(
      ApiResource resource, ApiField field, TableField<?, ?> column, Audience audience) {
    Rule<Object> typed =
        Rule.of(
            (value, at) -> read(field, column, value, at),
            schema -> schema.setAll(RowSchemas.value(field, true)));
    boolean owner = field.equals(resource.ownerField());
    boolean optional = field.input() != ApiField.Input.REQUIRED || owner;
    boolean decided =
        (owner || resource.access().callerDefault(field) != null)
            && !audience.isAdmin()
            && !resource.access().isOpenFor(audience);
    return new Member(
        field.name(),
        Rule.all(List.of(field.checks().declared(), typed)),
        optional,
        field.checks().nullable(),
        decided || field.input() == ApiField.Input.READ_ONLY);
  }

  /**
   * Refuses what the column's converter would, so that no route stores a value which Java cannot
   * read.
   */
  static Rule<Object> ofConverter(Field<?> column) {
    Class<?> type = Converters.storedType(column);
    List<Object> choices = RecordValues.choices(column);
    return Rule.of(
        (value, at) -> {
          Object stored;
          try {
            stored = type == Object.class ? value.asText() : Json.mapper().treeToValue(value, type);
          } catch (JsonProcessingException | IllegalArgumentException e) {
            // The check of the column's type has better words for this.
            return value;
          }
          try {
            Converters.converted(column, stored);
          } catch (IllegalArgumentException e) {
            InvalidValue refusal = RecordValues.refusal(column);
            at.reject(refusal.code(), refusal.expected());
          }
          return value;
        },
        schema -> {
          if (!choices.isEmpty()) {
            schema.set("enum", Json.tree(choices));
          }
        });
  }

  /** What Jackson could not turn into the column's Java type is passed on as that type already. */
  private static JsonNode read(
      ApiField field, TableField<?, ?> column, JsonNode value, Validation at) {
    try {
      String text = field.codec().read(value);
      field.checks().derived().apply(value, at);
      Object typed = RecordValues.fromText(column, text, field.codec(), at.services().sql());

      return RecordValues.isPlain(column, text)
          ? field.codec().toJson(text)
          : Json.NODES.pojoNode(typed);
    } catch (InvalidValue e) {
      at.reject(e.code(), e.expected());
      return value;
    }
  }
}
