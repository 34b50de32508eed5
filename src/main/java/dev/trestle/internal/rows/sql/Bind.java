package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.query.CallerOperand;
import org.jspecify.annotations.Nullable;

/** Where the value of one {@code ?} comes from. */
public sealed interface Bind {
  /** A value of the request. */
  record Slot(int slot) implements Bind {}

  /** A value of the filter of an include. */
  record Included(int slot) implements Bind {}

  /** A value of an access rule. */
  record Constant(@Nullable String value) implements Bind {}

  /** A value of the caller. */
  record OfCaller(CallerOperand value) implements Bind {}
}
