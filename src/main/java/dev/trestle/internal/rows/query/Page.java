package dev.trestle.internal.rows.query;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Counting;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Which part of a list is wanted.
 *
 * @param slot the one that holds the number of rows to skip
 * @param after for a cursor, the slot of each sort value, or {@link Filter#NO_SLOT} for a null
 */
public record Page(
    int limit, long skip, Counting count, boolean byCursor, List<Integer> after, int slot) {
  public static final int DEFAULT_LIMIT = 20;
  private static final long MAX_SKIP = 1_000_000_000_000L;

  static Page parse(
      ApiResource resource,
      Order order,
      QueryString query,
      Operands operands,
      boolean streamed,
      Validation at) {
    int max = streamed ? Integer.MAX_VALUE : resource.maxLimit();
    int limit =
        (int) number(query, "limit", 1, max, streamed ? max : Math.min(DEFAULT_LIMIT, max), at);
    long skip =
        number(query, "skip", 0, MAX_SKIP, 0, at)
            + (number(query, "page", 1, MAX_SKIP / limit, 1, at) - 1) * limit;
    String cursor = query.single("cursor");
    int ways =
        (cursor == null ? 0 : 1)
            + (query.single("skip") == null ? 0 : 1)
            + (query.single("page") == null ? 0 : 1);
    if (ways > 1) {
      at.at(cursor == null ? "page" : "cursor")
          .reject("conflicting", "cannot be combined: send only one of skip, page and cursor");
    }
    if (streamed && query.single("page") != null && query.single("limit") == null) {
      at.at("page")
          .reject("conflicting", "needs a limit in an export, which is otherwise one page");
    }
    List<Integer> after = new ArrayList<>(0);
    for (String value :
        cursor == null
            ? List.<String>of()
            : Cursor.decode(cursor, resource, order, at.at("cursor"))) {
      if (order.unique()) {
        after.add(value == null ? Filter.NO_SLOT : operands.add(value, "query.cursor"));
      } else {
        skip = Long.parseLong(value);
      }
    }
    int slot = operands.add(Long.toString(skip), "query.skip");
    return new Page(
        limit,
        skip,
        count(query.single("count"), cursor == null ? resource.counting() : Counting.NONE, at),
        cursor != null,
        after,
        slot);
  }

  public static long number(
      QueryString query, String name, long min, long max, long fallback, Validation at) {
    String text = query.single(name);
    if (text == null) {
      return fallback;
    }
    long number =
        text.length() <= 18 && !text.isEmpty() && text.chars().allMatch(c -> c >= '0' && c <= '9')
            ? Long.parseLong(text)
            : -1;
    if (number >= min && number <= max) {
      return number;
    }
    at.at(name, TextNode.valueOf(text))
        .reject(
            "out_of_range",
            "must be a whole number from "
                + min
                + " to "
                + max
                + (name.equals("limit") ? " (maxLimit)" : ""));
    return fallback;
  }

  private static Counting count(@Nullable String text, Counting fallback, Validation at) {
    for (Counting count : Counting.values()) {
      if (count.name().equalsIgnoreCase(text)) {
        return count;
      }
    }
    if (text != null) {
      at.at("count", TextNode.valueOf(text))
          .reject("not_allowed", "must be one of: exact, estimated, none");
    }
    return fallback;
  }
}
