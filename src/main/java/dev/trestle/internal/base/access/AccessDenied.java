package dev.trestle.internal.base.access;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The caller may not do this. The message says what. */
public final class AccessDenied extends RuntimeException {
  private static final long serialVersionUID = 1;
  private final @Nullable String explanation;
  private final @Nullable String place;

  public AccessDenied(String action) {
    this(action, (String) null, (String) null);
  }

  /**
   * Takes the first message of the entries that are for this caller. Where none is, any entry's
   * will do, once the caller has signed in.
   */
  public AccessDenied(String action, List<Grant> rule, Audience audience) {
    this(action, explanation(rule, audience), (String) null);
  }

  private AccessDenied(String action, @Nullable String explanation, @Nullable String place) {
    super(action, null, false, false);
    this.explanation = explanation;
    this.place = place;
  }

  /** The rule's own {@code message}. */
  public Optional<String> explanation() {
    return Optional.ofNullable(explanation);
  }

  /** The same, for the row at this place in the request. */
  public AccessDenied at(String row) {
    return new AccessDenied(String.valueOf(getMessage()), explanation, row);
  }

  public Optional<String> place() {
    return Optional.ofNullable(place);
  }

  private static @Nullable String explanation(List<Grant> rule, Audience audience) {
    List<Grant> own = rule.stream().filter(entry -> entry.admits(audience)).toList();
    return (own.isEmpty() && audience.isSignedIn() ? rule : own)
        .stream().map(Grant::message).filter(Objects::nonNull).findFirst().orElse(null);
  }
}
