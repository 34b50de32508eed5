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
    budget.take(100, 0, "ann");
    assertThatThrownBy(() -> budget.take(1, 100, "ann"))
        .isInstanceOfSatisfying(NoRoom.class, full -> assertThat(full.isPassing()).isFalse());
  }

  @Test
  void aWaitEndsInAPassingRefusal() {
    MemoryBudget hasty = new MemoryBudget(100, Duration.ZERO);
    hasty.take(60, 0, "ann");
    assertThatThrownBy(() -> hasty.take(60, 0, "ann"))
        .isInstanceOfSatisfying(NoRoom.class, full -> assertThat(full.isPassing()).isTrue());
  }

  @Test
  void ofTwoThatWaitForEachOtherOneGivesUpAndOneGoesOn() {
    budget.take(40, 0, "0");
    budget.take(40, 0, "1");
    assertThat(
            concurrently(
                2,
                i -> {
                  try {
                    budget.take(30, 40, "" + i);
                    return true;
                  } catch (NoRoom full) {
                    budget.give(40, "" + i);
                    return false;
                  }
                }))
        .containsExactlyInAnyOrder(true, false);
  }

  @Test
  void onePayersRequestsLeaveAQuarterToOthers() {
    MemoryBudget hasty = new MemoryBudget(100, Duration.ZERO);
    hasty.take(70, 0, "ann");
    hasty.take(5, 0, "ann");
    assertThatThrownBy(() -> hasty.take(1, 0, "ann")).isInstanceOf(NoRoom.class);
    hasty.take(25, 0, "bob");
  }
}
