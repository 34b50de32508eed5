package dev.trestle.internal.feature.convert;

import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/**
 * Tries statements on a scratch PostgreSQL, which knows best what it takes. What it refuses is a
 * loss.
 */
record Rehearsal(PlainSql scratch, Source.Schema schema) {

  void require(String sql) {
    try {
      scratch.execute(sql);
    } catch (StartupException e) {
      throw new StartupException(
          "PostgreSQL refuses this, which the source needs:\n" + sql + "\n" + e.getMessage(), e);
    }
  }

  /** The translation, if there is one and the statement that is made of it runs. */
  Optional<String> attempt(
      String what,
      String definition,
      Supplier<Optional<String>> translation,
      UnaryOperator<String> statement) {
    try {
      Optional<String> translated = translation.get();
      translated.map(statement).ifPresent(scratch::execute);
      return translated;
    } catch (StartupException e) {
      schema.lose(what, String.valueOf(e.getMessage()).lines().findFirst().orElse(""), definition);
      return Optional.empty();
    }
  }

  Optional<String> attempt(String what, String definition, Supplier<String> statement) {
    return attempt(what, definition, () -> Optional.of(statement.get()), same -> same);
  }
}
