package dev.trestle.internal.rows.values;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.References;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiField.Input;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.CallerOperand;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.rows.values.RowInput.Mode;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Cleans and checks one row of a request. Fields come out in the table's order, so bodies share
 * plans.
 */
public final class InputReader {
  private final ApiResource resource;
  private final Mode mode;
  private final boolean restoring;
  private final boolean merging;
  private final Map<ApiField, JsonNode> patches = new LinkedHashMap<>(0);
  private final Identity caller;
  private final Audience audience;
  private final Map<ApiField, @Nullable String> values = new LinkedHashMap<>();
  private final List<ApiField> reset = new ArrayList<>(0);
  private final List<ApiField> filled = new ArrayList<>(0);
  private final WriteLimits limits;

  InputReader(ApiResource resource, Mode mode, Identity caller) {
    this.resource = resource;
    this.mode = mode == Mode.RESTORE ? Mode.CREATE : mode == Mode.MERGE ? Mode.PATCH : mode;
    this.merging = mode == Mode.MERGE;
    this.restoring = mode == Mode.RESTORE;
    this.caller = caller;
    this.audience = caller.audience();
    limits =
        new WriteLimits(
            resource, this.mode == Mode.CREATE ? Operation.CREATE : Operation.UPDATE, audience);
  }

  RowInput read(JsonNode body, Map<ApiField, String> given, Validation at) {
    if (!body.isObject()) {
      at.reject("invalid_type", "must be a JSON object");
      return new RowInput(values, reset, at.path());
    }
    int known = 0;
    for (ApiField field : resource.fields()) {
      JsonNode sent = field.isKnownTo(audience) ? body.get(field.name()) : null;
      known += sent == null ? 0 : 1;
      if (sent != null
          && sent.has("$ref")
          && !field.codec().isJson()
          && at.services() instanceof References references) {
        sent = references.dereference(sent, at.at(field.name()).path());
      }
      Validation place =
          at.at(field.name(), field.exposure() == ApiField.Exposure.WRITE_ONLY ? null : sent);
      String decided = given.get(field);
      if (decided != null) {
        decided(field, decided, sent, place);
      } else if (sent != null && isWritable(field)) {
        sent(field, sent, place);
      } else {
        absent(field, place);
        if (values.containsKey(field)) {
          filled.add(field);
        }
      }
    }
    if (known < body.size()) {
      rejectUnknown(body, at);
    }
    return new RowInput(values, reset, at.path(), patches, filled, body);
  }

  /** Checks the value that a merge patch has given, and returns its text. */
  @Nullable String merged(ApiField field, JsonNode value, Validation at) {
    check(field, value, at);
    return values.get(field);
  }

  private void sent(ApiField field, JsonNode value, Validation at) {
    if (merging && value.isObject() && field.codec().isJson()) {
      patches.put(field, value);
      values.put(field, Json.text(value));
    } else if (!field.codec().isJson() && value.has(MergePatch.INCREMENT)) {
      increment(field, value, at);
    } else {
      check(field, value, at);
    }
  }

  /** The sum is made, and checked, once the row is locked. */
  private void increment(ApiField field, JsonNode value, Validation at) {
    if (mode != Mode.PATCH || !field.codec().isNumber()) {
      at.reject(
          "invalid_type",
          "cannot take $inc, which is for an integer, a numeric or a float in a PATCH");
      return;
    }
    try {
      String step = field.codec().read(value.get(MergePatch.INCREMENT));
      if (value.size() > 1 || !Character.isDigit(step.charAt(step.length() - 1))) {
        at.reject("invalid_type", "must be a number, or {\"$inc\": number}");
      } else if (resource.table().view()
          || !resource.hasUniqueKey()
          || resource.accounts().isGuarded(field)) {
        at.reject(
            "not_allowed",
            "cannot take $inc, which needs a table with a unique key and an ordinary column");
      } else {
        patches.put(field, TextNode.valueOf(step));
        values.put(field, step);
      }
    } catch (InvalidValue e) {
      at.reject(e.code(), e.expected());
    }
  }

  private boolean passesView(Column column) {
    Column.OfView view = column.view();
    if (view == null) {
      return true;
    }
    return mode == Mode.CREATE
        ? view.insertable() || (restoring && column.filling() == Column.Filling.IDENTITY_ALWAYS)
        : view.updatable();
  }

  private boolean isWritable(ApiField field) {
    boolean readOnly =
        restoring
            ? field.column().filling() == Column.Filling.GENERATED
            : audience.isSystem() ? field.column().isComputed() : limits.ignores(field);
    return !readOnly && field.isKnownTo(audience) && passesView(field.column());
  }

  /** On a create it is checked as any other value, since rules and lengths apply to it too. */
  private void decided(ApiField field, String text, @Nullable JsonNode sent, Validation at) {
    try {
      if (sent != null
          && isWritable(field)
          && (sent.isNull()
              || text.equals(RowInput.LATER)
              || !field.codec().areSame(field.codec().read(sent), text))) {
        at.reject("conflicting", "must be left out, since the path or the parent decides it");
      } else if (mode == Mode.CREATE && !text.equals(RowInput.LATER)) {
        requireOwnerIsCaller(resource, field, text, caller);
        check(field, field.codec().toJson(text), at);
      }
    } catch (InvalidValue e) {
      at.reject(e.code(), e.expected());
    }
  }

  public static void requireOwnerIsCaller(
      ApiResource resource, ApiField field, String value, Identity caller) {
    if (field.equals(resource.ownerField())
        && new WriteLimits(resource, Operation.CREATE, caller.audience()).ignoresSentOwner()
        && !value.equals(Sql.idAs(field.codec(), caller.subject()))) {
      throw new AccessDenied("create " + resource + " for another owner");
    }
  }

  private void absent(ApiField field, Validation at) {
    Column column = field.column();
    if (resource.accounts().isGuarded(field)
        || fillFromCaller(field)
        || (mode == Mode.REPLACE && !limits.anyEntryAllows(field))) {
      return;
    }
    if (mode == Mode.CREATE
        && field.equals(resource.ownerField())
        && !resource.accounts().isAccountTable()
        && !column.isComputed()
        && caller.subject() != null) {
      values.put(field, Sql.idAs(field.codec(), caller.subject()));
    } else if (mode == Mode.CREATE && field.input() == Input.GENERATE_UUID) {
      values.put(field, UUID.randomUUID().toString());
    } else if (mode != Mode.PATCH
        && isWritable(field)
        && (mode == Mode.CREATE
            || (field.isShownTo(audience) && !field.equals(resource.ownerField())))) {
      leftOut(field, at);
    }
  }

  /** Returns whether the field needs nothing more. Only a new row is filled. */
  private boolean fillFromCaller(ApiField field) {
    String name = resource.access().callerDefault(field);
    if (name == null || mode != Mode.CREATE) {
      return name != null;
    }
    String value = CallerOperand.of(name, field).text(caller);
    if (value == null && limits.areLifted()) {
      return false;
    }
    if (value == null && field.column().notNull()) {
      throw new AccessDenied(
          "create " + resource + " without your own " + name + ", which fills " + field);
    }
    values.put(field, value);
    return true;
  }

  private void leftOut(ApiField field, Validation at) {
    Column column = field.column();
    JsonNode fallback =
        field.checks().declared().apply(MissingNode.getInstance(), Validation.start(null));
    if (!fallback.isMissingNode()) {
      check(field, fallback, at);
    } else if (field.input() == Input.REQUIRED) {
      Rule.all(List.of(field.checks().declared(), Rules.required())).apply(fallback, at);
    } else if (mode == Mode.REPLACE && field.input() == Input.OPTIONAL && isResettable(column)) {
      reset.add(field);
    }
  }

  /** A view's trigger sees every column, also those that the table under it keeps by itself. */
  private static boolean isResettable(Column column) {
    Column base = column.view() == null ? null : column.view().base();
    boolean kept =
        base != null && (base.isComputed() || (base.hasDefault() && ApiField.isStamp(column)));
    return !kept && column.rights().update() && (column.hasDefault() || !column.notNull());
  }

  private void check(ApiField field, JsonNode sent, Validation at) {
    long before = at.faultCount();
    JsonNode cleaned = field.checks().declared().apply(sent, at);
    if (at.faultCount() > before) {
      return;
    }
    if (cleaned.isNull()) {
      boolean mayHoldJsonNull = mode != Mode.CREATE && field.codec().isJson();
      if (!field.checks().nullable() && !mayHoldJsonNull) {
        at.reject("required", "must not be null");
      }
      values.put(field, null);
      return;
    }
    try {
      values.put(field, field.codec().read(cleaned));
      field.checks().derived().apply(cleaned, at);
    } catch (InvalidValue e) {
      at.reject(e.code(), e.expected());
    }
  }

  private void rejectUnknown(JsonNode body, Validation at) {
    for (Map.Entry<String, JsonNode> member : body.properties()) {
      String name = member.getKey();
      ApiField field = resource.field(name);
      if (field == null || !field.isKnownTo(audience)) {
        at.at(name)
            .reject("unknown_field", () -> "is not a field of " + resource + "." + hint(name));
      }
    }
  }

  private String hint(String name) {
    Relation relation = resource.relations().all().get(name);
    return relation != null && relation.isOpenTo(audience) && relation.isReadableBy(audience)
        ? " It is a relation: set a parent by its key, and save children and links with one row, by POST or by its key."
        : Names.suggestion(
            name,
            resource.fields().stream().filter(limits::maySuggest).map(ApiField::name).toList());
  }
}
