package dev.trestle.validation;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.trestle.internal.Internal;
import dev.trestle.service.Services;
import java.util.Optional;
import java.util.function.Supplier;
import org.jooq.TableField;
import org.jspecify.annotations.Nullable;

/** The rules that the running API has for the columns of generated tables. */
@Internal
public interface TableRules {

  /**
   * One column in a body.
   *
   * @param ignored whether it is read-only
   */
  record Member(
      String name, Rule<Object> rule, boolean optional, boolean nullable, boolean ignored) {}

  /** Empty if the caller may not name the column. With no services, it is as an admin sees it. */
  Optional<Member> of(TableField<?, ?> column, @Nullable Services context);

  /** The mapper for a program's own bodies. */
  ObjectMapper mapper();

  /** A description has no services to find these rules in, so it is written inside this call. */
  default <T> T whileDescribing(Supplier<T> description) {
    RecordRules.DESCRIBED_TABLES.set(this);
    try {
      return description.get();
    } finally {
      RecordRules.DESCRIBED_TABLES.remove();
    }
  }
}
