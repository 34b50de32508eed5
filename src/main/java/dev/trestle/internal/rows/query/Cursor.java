package dev.trestle.internal.rows.query;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.SortTerm;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A place in an order: the values of the last row or, where the order has no key, a count of rows.
 * It holds only what its reader could see anyway, so it needs no signature.
 */
public final class Cursor {
  private static final char SEPARATOR = '\0';

  private Cursor() {}

  public static String encode(ApiResource resource, Order order, List<@Nullable String> values) {
    StringBuilder text = new StringBuilder(signature(resource, order));
    for (String value : values) {
      text.append(SEPARATOR).append(value == null ? "" : "=" + value);
    }
    return Base64.getUrlEncoder().withoutPadding().encodeToString(text.toString().getBytes(UTF_8));
  }

  /** Returns no values after reporting a fault. */
  public static List<@Nullable String> decode(
      String cursor, ApiResource resource, Order order, Validation at) {
    List<String> parts;
    try {
      parts =
          List.of(
              new String(Base64.getUrlDecoder().decode(cursor), UTF_8)
                  .split(String.valueOf(SEPARATOR), -1));
    } catch (IllegalArgumentException e) {
      parts = List.of("");
    }
    List<@Nullable String> values = new ArrayList<>();
    parts.stream().skip(1).forEach(part -> values.add(part.isEmpty() ? null : part.substring(1)));
    boolean whole =
        order.unique()
            ? values.size() == order.terms().size()
            : values.size() == 1 && String.valueOf(values.get(0)).matches("\\d{1,15}");
    if (whole && parts.get(0).equals(signature(resource, order))) {
      return values;
    }
    at.reject("invalid_cursor", "must be the meta.next of a list with the same resource and sort");
    return List.of();
  }

  private static String signature(ApiResource resource, Order order) {
    int hash = resource.name().hashCode();
    for (SortTerm term : order.terms()) {
      for (Relation relation : term.path()) {
        hash = 31 * hash + relation.first().fromFields().toString().hashCode();
      }
      hash = 31 * (31 * hash + term.field().name().hashCode()) + (term.descending() ? 1 : 0);
    }
    return Integer.toHexString(hash);
  }
}
