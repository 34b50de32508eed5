package dev.trestle.internal.rows.model;

/** Something that starts, but is probably not what was meant. */
public record Warning(String problem, String fix) {
  @Override
  public String toString() {
    return problem + " " + fix;
  }
}
