package dev.trestle.internal.base.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.http.Caller;
import dev.trestle.internal.base.json.Json;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A caller, with the kind of caller that plans are made for. */
public record Identity(@Nullable String subject, Audience audience, CallerFacts facts)
    implements Caller {
  public static final Identity SYSTEM = new Identity(null, Audience.SYSTEM);

  /** The holder of {@code METRICS_TOKEN}, which counts on no other path. */
  public static final Identity SCRAPER =
      new Identity(null, new Audience(Audience.Level.ANONYMOUS, false, Set.of("metrics")));

  public Identity(@Nullable String subject, Audience audience) {
    this(subject, audience, CallerFacts.NONE);
  }

  /** A caller that Trestle has handed out, or one that the program has made. */
  public static Identity of(Caller caller) {
    if (caller instanceof Identity own) {
      return own;
    }
    if (!caller.isSignedIn()) {
      return new Identity(null, Audience.ANONYMOUS);
    }
    ObjectNode claims = (ObjectNode) Json.tree(caller.values());
    caller.id().ifPresent(id -> claims.put("sub", id));
    caller.roles().stream().sorted().forEach(claims.putArray("roles")::add);
    return new Identity(
        caller.id().orElse(null),
        new Audience(
            caller.isAdmin() ? Audience.Level.ADMIN : Audience.Level.USER,
            false,
            Set.copyOf(caller.roles())),
        new Given(claims));
  }

  /** What the program has said of a caller. */
  private record Given(ObjectNode values) implements CallerFacts {
    @Override
    public JsonNode value(String name) {
      return CallerFacts.at(values, name);
    }

    @Override
    public ObjectNode claims() {
      return values.deepCopy();
    }
  }

  @Override
  public Optional<String> id() {
    return Optional.ofNullable(subject);
  }

  @Override
  public Set<String> roles() {
    return audience.roles();
  }

  @Override
  public boolean isSignedIn() {
    return audience.isSignedIn();
  }

  @Override
  public boolean isAdmin() {
    return audience.isAdmin();
  }

  /** What {@code {$caller: NAME}} stands for, or a missing node. */
  public JsonNode value(String name) {
    if (!name.equals("id")) {
      return facts.value(name);
    }
    return subject == null ? MissingNode.getInstance() : TextNode.valueOf(subject);
  }

  /** The JSON of {@code request.jwt.claims}. No token has a say in its role. */
  public String claimsAs(@Nullable String databaseRole) {
    return (databaseRole == null ? facts.claims() : facts.claims().put("role", databaseRole))
        .toString();
  }
}
