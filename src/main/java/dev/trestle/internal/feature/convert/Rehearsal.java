package dev.trestle.internal.feature.convert;

import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/**
 * Tries statements on a scratch PostgreSQL, which knows best what it takes. What it refuses becomes
 * an omission.
 */
record Rehearsal(PlainSql scratch, List<Omission> omissions, List<String> doubts) {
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
      omissions.add(
          new Omission(
              what, String.valueOf(e.getMessage()).lines().findFirst().orElse(""), definition));
      return Optional.empty();
    }
  }

  /** For SQL that was translated. */
  void review(String what, String definition) {
    List<String> reasons = Doubts.about(definition);
    if (!reasons.isEmpty()) {
      doubts.add(what + ": " + String.join("; ", reasons));
    }
  }

  Optional<String> attempt(String what, String definition, Supplier<String> statement) {
    return attempt(what, definition, () -> Optional.of(statement.get()), same -> same);
  }
}
