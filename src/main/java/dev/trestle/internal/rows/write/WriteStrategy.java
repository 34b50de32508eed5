package dev.trestle.internal.rows.write;

import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import java.util.Set;

/** How the writes of one shape run. {@link WriteStrategies} chooses it once. */
sealed interface WriteStrategy {
  Plan plan();

  /**
   * One statement tells all, so nothing is read or judged around it.
   *
   * @param shared whether waiting requests may run as one statement
   * @param staged for a conditional write, and for one that this statement has missed
   */
  record Direct(Plan plan, Shape shape, boolean shared, Staged staged) implements WriteStrategy {}

  /**
   * The write passes every stage, in a transaction.
   *
   * @param telling the database's refusals that the rule must be asked about before they are passed
   *     on
   */
  record Staged(Plan plan, Evidence evidence, Set<Refusal.Reason> telling)
      implements WriteStrategy {}

  /** How the stored row becomes known. */
  enum Evidence {
    RETURNED,
    /** A rule or a trigger does the write instead, so the row is read again. */
    READ_BACK,
    /**
     * RETURNING needs a policy for reading too, which a table that only collects rows does not
     * have.
     */
    RETURNED_OR_UNSEEN,
    /** The caller's role may not read the row's key. */
    UNSEEN
  }
}
