package dev.trestle.internal.store.codec;

import java.util.Optional;

/** Text, and the other types whose input only PostgreSQL checks. */
enum VerbatimCodec implements TextCodec {
  TEXT,
  /** {@code char(n)}, which comes back padded with spaces. */
  PADDED_TEXT,
  CASE_INSENSITIVE_TEXT,
  INET,
  TIME_WITH_ZONE,
  RANGE_OF_INSTANTS,
  OTHER;

  @Override
  public boolean isVerbatim() {
    return true;
  }

  @Override
  public boolean isText() {
    return this == TEXT || this == PADDED_TEXT || this == CASE_INSENSITIVE_TEXT;
  }

  @Override
  public boolean ignoresCase() {
    return this == CASE_INSENSITIVE_TEXT;
  }

  @Override
  public boolean hasMinAndMax() {
    return isText() || this == TIME_WITH_ZONE;
  }

  @Override
  public boolean hasTimeZone() {
    return this == RANGE_OF_INSTANTS;
  }

  @Override
  public Optional<String> textSql() {
    // The cast of an address adds a mask that its JSON lacks.
    return this == INET ? Optional.of("pg_catalog.abbrev({0})") : TextCodec.super.textSql();
  }

  @Override
  public boolean areSame(String one, String other) {
    return switch (this) {
      case PADDED_TEXT -> one.stripTrailing().equals(other.stripTrailing());
      case CASE_INSENSITIVE_TEXT -> one.equalsIgnoreCase(other);
      default -> one.equals(other);
    };
  }
}
