package dev.trestle.internal.rows.query;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The values of one statement, as PostgreSQL's text, each with the input that it came from. */
public final class Operands {
  private final List<@Nullable String> values = new ArrayList<>();
  private final List<String> origins = new ArrayList<>();

  /** Returns the value's slot. */
  public int add(@Nullable String value, String origin) {
    values.add(value);
    origins.add(origin);
    return values.size() - 1;
  }

  public Operands copy() {
    Operands copy = new Operands();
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
