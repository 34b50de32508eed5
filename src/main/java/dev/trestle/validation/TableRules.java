package dev.trestle.validation;

import dev.trestle.internal.Internal;
import dev.trestle.service.Services;
import java.util.Optional;
import org.jooq.TableField;
import org.jspecify.annotations.Nullable;

/** The rules that the running API has for the columns of generated tables. */
@Internal
public interface TableRules {
  /** A description has no services, so whoever writes one sets this meanwhile. */
  ThreadLocal<@Nullable TableRules> DESCRIBING = new ThreadLocal<>();

  /**
   * One column in a body.
   *
   * @param ignored whether it is read-only
   */
  record Member(
      String name, Rule<Object> rule, boolean optional, boolean nullable, boolean ignored) {}

  /** Empty if the caller may not name the column. With no services, it is as an admin sees it. */
  Optional<Member> of(TableField<?, ?> column, @Nullable Services context);
}
