package dev.trestle.internal.base.memory;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class MemoryBudgetTest {
  private final MemoryBudget budget = new MemoryBudget(100, Duration.ofMinutes(1));

  @Test
  void whatCanNeverFitIsRefusedForGood() {
    budget.take(100, 0);
    assertThatThrownBy(() -> budget.take(1, 100))
        .isInstanceOfSatisfying(NoRoom.class, full -> assertThat(full.isPassing()).isFalse());
  }

  @Test
  void aWaitEndsInAPassingRefusal() {
    MemoryBudget hasty = new MemoryBudget(100, Duration.ZERO);
    hasty.take(60, 0);
    assertThatThrownBy(() -> hasty.take(60, 0))
        .isInstanceOfSatisfying(NoRoom.class, full -> assertThat(full.isPassing()).isTrue());
  }

  @Test
  void ofTwoThatWaitForEachOtherOneGivesUpAndOneGoesOn() {
    budget.take(40, 0);
    budget.take(40, 0);
    assertThat(
            concurrently(
                2,
                i -> {
                  try {
                    budget.take(30, 40);
                    return true;
                  } catch (NoRoom full) {
                    budget.give(40);
                    return false;
                  }
                }))
        .containsExactlyInAnyOrder(true, false);
  }
}
