package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.internal.store.pool.CallerRole;
import dev.trestle.internal.store.pool.Query;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A rendered statement, the source of each of its parameters, and the tables that it names.
 *
 * @param fingerprint the same on every node that has the same text, rules and kind of caller
 * @param role the database role under which it runs, if not the connection's
 * @param calls what it does with the project's functions
 * @param claimed whether it gets the caller's claims though it has no role and calls nothing
 * @param locks runs first, under the connection's role: see {@link RuleLocks}
 */
public record Sql(
    String text,
    List<Bind> binds,
    List<TableInfo> tables,
    String fingerprint,
    @Nullable String role,
    Calls calls,
    boolean claimed,
    @Nullable Sql locks) {
  /** A function gets the caller's claims, and may read any table. */
  public enum Calls {
    NONE,
    READ_ONLY,
    ANY
  }

  /** Whether it may depend on the caller's claims, and on tables that it does not name. */
  public boolean isOpaque() {
    return claimed || runsAsCaller();
  }

  /** Whether it has a role, or calls one of the project's functions. */
  public boolean runsAsCaller() {
    return role != null || calls != Calls.NONE;
  }

  Sql withClaims() {
    return new Sql(text, binds, tables, fingerprint, role, calls, true, locks);
  }

  /** A condition that holds, and limits the waits for locks that come after it. */
  static final String IMPATIENT = "(select set_config('lock_timeout', '100ms', true)) is not null";

  private static final Pattern QUOTED_ESCAPED_OR_MARK =
      Pattern.compile("'[^']*+'|\"[^\"]*+\"|\\?\\??");
  private static final Pattern QUOTED_OR_MARK = Pattern.compile("'[^']*+'|\"[^\"]*+\"|\\?");

  /**
   * For SQL from the catalog. The driver would take a question mark outside quotes for a parameter.
   */
  public static String escapeMarks(String sql) {
    return sql.contains("?")
        ? QUOTED_OR_MARK.matcher(sql).replaceAll(found -> found.group().equals("?") ? "??" : "$0")
        : sql;
  }

  /** The text, with other SQL in the place of each parameter. */
  public String withParameters(IntFunction<String> parameter) {
    AtomicInteger next = new AtomicInteger();
    return QUOTED_ESCAPED_OR_MARK
        .matcher(text)
        .replaceAll(
            found ->
                found.group().equals("?")
                    ? Matcher.quoteReplacement(parameter.apply(next.getAndIncrement()))
                    : "$0");
  }

  Sql combined(int parts, boolean impatient) {
    String start = impatient ? IMPATIENT : "true";
    StringJoiner with = new StringJoiner(", ", "with ", " ");
    StringJoiner rows = new StringJoiner(" union all ");
    for (int i = 0; i < parts; i++) {
      String part = Names.quote("trestle part " + i);
      with.add(part + " as (" + text + "\n)");
      rows.add(
          "select found.*, "
              + i
              + " from (select) as one left join (select *, true from "
              + part
              + ") as found on true"
              + (i == 0 ? " where " + start : ""));
    }
    Sql allLocks =
        locks == null
            ? null
            : locks.rewritten(
                "select where not " + start + (" union all " + locks.text).repeat(parts), null);
    return rewritten(with + rows.toString(), allLocks);
  }

  Sql rewritten(String other, @Nullable Sql otherLocks) {
    return new Sql(other, binds, tables, fingerprint, role, calls, claimed, otherLocks);
  }

  public Query query(Operands operands, Identity caller) {
    return new Query(text, values(operands, caller), roleOf(caller))
        .after(locks == null ? null : locks.query(operands, caller));
  }

  /**
   * For a statement that is combined from parts, with the values of each. All have the same claims.
   */
  public Query query(List<Query> parts) {
    List<@Nullable String> values = new ArrayList<>();
    parts.forEach(part -> values.addAll(part.values()));
    return new Query(text, values, parts.get(0).role())
        .after(
            locks == null
                ? null
                : locks.query(
                    parts.stream().map(part -> Objects.requireNonNull(part.prelude())).toList()));
  }

  public @Nullable CallerRole roleOf(Identity caller) {
    return isOpaque()
        ? new CallerRole(role, caller.claimsAs(role), calls == Calls.READ_ONLY)
        : null;
  }

  /** The parameters for one execution. */
  public List<@Nullable String> values(Operands operands, Identity caller) {
    List<@Nullable String> values = new ArrayList<>(binds.size());
    for (Bind bind : binds) {
      if (bind instanceof Bind.Slot slot) {
        values.add(operands.value(slot.slot()));
      } else if (bind instanceof Bind.Included slot) {
        values.add(operands.included().value(slot.slot()));
      } else {
        values.add(
            bind instanceof Bind.Constant constant
                ? constant.value()
                : ((Bind.OfCaller) bind).value().text(caller));
      }
    }
    return values;
  }

  /** All that it learns of the caller. Callers may share its results only if these are equal. */
  public List<@Nullable String> callerValues(Identity caller) {
    List<@Nullable String> values = ruleValues(caller);
    if (isOpaque()) {
      values.add(caller.claimsAs(role));
    }
    return values;
  }

  /** What its access rules use of the caller. */
  public List<@Nullable String> ruleValues(Identity caller) {
    List<@Nullable String> values = new ArrayList<>(0);
    for (Bind bind : binds) {
      if (bind instanceof Bind.OfCaller own) {
        values.add(own.value().text(caller));
      }
    }
    return values;
  }

  /** An id that the column cannot hold owns no row. */
  public static @Nullable String idAs(Codec codec, @Nullable String callerId) {
    try {
      return callerId == null ? null : codec.parse(callerId);
    } catch (InvalidValue e) {
      return null;
    }
  }

  /** A query for the first value of a table's sequence that no row has taken. */
  public static String firstFree(Column.Sequence sequence) {
    Map<String, String> parts =
        Map.of(
            "0", sequence.next(), "1", sequence.table().sql(), "2", Names.quote(sequence.column()));
    return Pattern.compile("\\{(\\d)}")
        .matcher(Assignments.FIRST_FREE)
        .replaceAll(part -> Matcher.quoteReplacement(parts.get(part.group(1))));
  }
}
