package dev.trestle.internal.apidocs;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Tells a form what a new row gets for a field that is left out. JSON Schema's own {@code default}
 * would make generated clients send the value.
 */
final class FieldDefaults {
  /** A constant, as PostgreSQL prints it. */
  private static final Pattern CONSTANT =
      Pattern.compile(
          "(true|false|\\d++(?:\\.\\d++)?)|'([^']*+(?:''[^']*+)*+)'::[\\w .\"\\[\\]]++");

  private FieldDefaults() {}

  /** A default is data of the table, so it is no more open than its field. */
  static void describe(ApiResource resource, ApiField field, ObjectNode property) {
    Matcher constant =
        CONSTANT.matcher(Objects.requireNonNullElse(field.column().resetValue(), ""));
    if (constant.matches()
        && new Visibility(resource, Audience.ADMIN).isShownToEveryReader(field)) {
      property.put(
          "x-default",
          constant.group(1) != null ? constant.group(1) : constant.group(2).replace("''", "'"));
    } else if (field.column().hasDefault()
        || field.column().resetValue() != null
        || field.column().notNull()
        || field.input() == ApiField.Input.GENERATE_UUID
        || field.equals(resource.ownerField())) {
      property.put("x-filled", true);
    }
  }
}
