package dev.trestle.internal.rows.plan;

import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.InvalidValue;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A rendered statement, the source of each of its parameters, and the tables that it names.
 *
 * @param fingerprint the same on every node that has the same text, rules and kind of caller
 */
public record Sql(String text, List<Bind> binds, List<TableInfo> tables, String fingerprint) {
  /** The parameters for one execution. */
  public List<@Nullable String> values(Operands operands, @Nullable String callerId) {
    List<@Nullable String> values = new ArrayList<>(binds.size());
    for (Bind bind : binds) {
      if (bind instanceof Bind.Slot slot) {
        values.add(operands.value(slot.slot()));
      } else {
        values.add(
            bind instanceof Bind.Constant constant
                ? constant.value()
                : idAs(((Bind.CallerId) bind).codec(), callerId));
      }
    }
    return values;
  }

  public boolean usesCaller() {
    for (Bind bind : binds) {
      if (bind instanceof Bind.CallerId) {
        return true;
      }
    }
    return false;
  }

  /** An id that the column cannot hold owns no row. */
  public static @Nullable String idAs(Codec codec, @Nullable String callerId) {
    try {
      return callerId == null ? null : codec.parse(callerId);
    } catch (InvalidValue e) {
      return null;
    }
  }
}
