package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Codecs;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * SQL that PostgreSQL can parse only while columns have the types that a plan was made for. It is
 * never run, so it costs a prepared statement nothing, and a change to a table makes PostgreSQL
 * parse it again. A write then fails before it has stored anything.
 */
final class TypeCheck {
  /** Built-in types that have no array type. */
  private static final Pattern NO_ARRAY =
      Pattern.compile("pg_(?!lsn).*|_?(int2|oid)vector|any.*|_?record|void|unknown");

  private final Map<ApiResource, Set<ApiField>> used = new LinkedHashMap<>();

  void add(ApiResource resource, ApiField field) {
    if (!resource.isResult()) {
      used.computeIfAbsent(resource, unused -> new LinkedHashSet<>()).add(field);
    }
  }

  Set<ApiField> of(ApiResource resource) {
    return Set.copyOf(used.getOrDefault(resource, Set.of()));
  }

  /**
   * A query about the fields that were added since the last one was taken. It reads no table, and
   * so needs no grant.
   */
  Optional<String> take() {
    List<String> tests = new ArrayList<>();
    List<String> rows = new ArrayList<>();
    used.forEach(
        (resource, fields) -> {
          String alias = "r" + rows.size();
          TableName table = resource.table().name();
          rows.add("pg_catalog.unnest(null::" + table.sql() + "[]) as " + alias);
          for (ApiField field : fields) {
            String value =
                field.derivation() instanceof ApiField.Derivation.Computed computed
                    ? computed.function().sql() + "(null::" + table.sql() + ")"
                    : alias + "." + Names.quote(field.column().name());
            tests.add(of(value, field.type(), table.schema()));
          }
        });
    used.clear();
    return tests.isEmpty()
        ? Optional.empty()
        : Optional.of(
            "select from " + String.join(", ", rows) + " where " + String.join(" and ", tests));
  }

  /**
   * Arrays can be compared only if their types are the same, and the null takes off a domain. A
   * wider integer or text reads alike, so it passes. A type in another schema is not named, since a
   * caller's role may not use that schema.
   */
  static String of(String value, PgType type, String usableSchema) {
    boolean builtIn = type.schema().equals("pg_catalog");
    if (builtIn ? NO_ARRAY.matcher(type.name()).matches() : !type.schema().equals(usableSchema)) {
      return value + " is null";
    }
    String family =
        Codecs.of(type).isInteger() ? "int8" : type.is("text", "varchar") ? "text" : null;
    return family != null
        ? "array[null::%1$s, %2$s] = null::%1$s[]".formatted(family, value)
        : "array[%s, null] = null::%s%s"
            .formatted(value, type.sql(), type.element() == null ? "[]" : "");
  }
}
