package dev.trestle.internal.rows.plan;

import dev.trestle.internal.store.codec.Codec;
import org.jspecify.annotations.Nullable;

/** Where the value of one {@code ?} comes from. */
public sealed interface Bind {
  /** A value of the request. */
  record Slot(int slot) implements Bind {}

  /** A value of an access rule. */
  record Constant(@Nullable String value) implements Bind {}

  /** The caller's id, as the type of an owner column. */
  record CallerId(Codec codec) implements Bind {}
}
