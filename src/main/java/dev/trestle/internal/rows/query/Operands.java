package dev.trestle.internal.rows.query;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The values of one statement, as PostgreSQL's text, each with the input that it came from. */
public final class Operands {
  private final List<@Nullable String> values = new ArrayList<>();
  private final List<String> origins = new ArrayList<>();

  private final @Nullable Map<Integer, CallerOperand> callers;

  private final Set<String> logins;
  private @Nullable Operands included;

  public Operands() {
    this(null, Set.of());
  }

  private Operands(@Nullable Map<Integer, CallerOperand> callers, Set<String> logins) {
    this.callers = callers;
    this.logins = logins;
  }

  /**
   * Those of a rule, which may stand for values of the caller.
   *
   * @param logins the names of those values whose case does not matter
   */
  public static Operands ofRule(Set<String> logins) {
    return new Operands(new HashMap<>(), logins);
  }

  boolean isLogin(String name) {
    return logins.contains(name);
  }

  boolean areOfRule() {
    return callers != null;
  }

  int addCaller(CallerOperand value, String origin) {
    int slot = add(null, origin);
    Objects.requireNonNull(callers).put(slot, value);
    return slot;
  }

  /** Null where the slot holds a value that is known. */
  public @Nullable CallerOperand caller(int slot) {
    return callers == null ? null : callers.get(slot);
  }

  /** Returns the value's slot. */
  public int add(@Nullable String value, String origin) {
    values.add(value);
    origins.add(origin);
    return values.size() - 1;
  }

  /** These, together with the values of a selection's includes. */
  public Operands with(Selection selection) {
    included = selection.operands();
    return this;
  }

  public Operands included() {
    return Objects.requireNonNull(included);
  }

  public Operands copy() {
    Operands copy = new Operands();
    copy.included = included;
    copy.addAll(this);
    return copy;
  }

  public void addAll(Operands more) {
    values.addAll(more.values);
    origins.addAll(more.origins);
  }

  public @Nullable String value(int slot) {
    return values.get(slot);
  }

  public String origin(int slot) {
    return origins.get(slot);
  }

  public int size() {
    return values.size();
  }
}
