package dev.trestle.internal.base.access;

import java.util.Set;

/**
 * A kind of caller. All callers of one kind share their plans, and differ only in their id.
 *
 * @param open whether open mode applies to the request
 */
public record Audience(Level level, boolean open, Set<String> roles) {
  /** Trestle itself, as in rules and commands. It sees every row and column. */
  public static final Audience SYSTEM = new Audience(Level.SYSTEM, false, Set.of());

  public static final Audience ANONYMOUS = new Audience(Level.ANONYMOUS, false, Set.of());
  public static final Audience ADMIN = new Audience(Level.ADMIN, false, Set.of());

  /** In rising order of trust. */
  public enum Level {
    ANONYMOUS,
    USER,
    ADMIN,
    SYSTEM
  }

  public boolean isSignedIn() {
    return level != Level.ANONYMOUS;
  }

  public boolean isAdmin() {
    return level == Level.ADMIN || level == Level.SYSTEM;
  }

  public boolean isSystem() {
    return level == Level.SYSTEM;
  }
}
