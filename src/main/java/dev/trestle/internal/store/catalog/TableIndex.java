package dev.trestle.internal.store.catalog;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A valid index.
 *
 * @param terms the name of each column, or the SQL of an expression
 * @param options for each term, 1 if it descends, plus 2 if nulls come first
 * @param sorts whether it orders values as ORDER BY does
 */
public record TableIndex(
    String method,
    boolean unique,
    @Nullable String predicate,
    List<String> terms,
    List<Integer> options,
    boolean sorts) {}
