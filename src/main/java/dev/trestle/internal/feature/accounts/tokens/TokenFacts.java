package dev.trestle.internal.feature.accounts.tokens;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.CallerFacts;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.SupabaseUsers;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a token, and its account if it has one, say of a caller.
 *
 * @param payload the token's claims, as JSON
 * @param login the sign-in that the token came from, if Trestle issued it
 */
public record TokenFacts(
    String payload,
    @Nullable Account account,
    Revocations.@Nullable Login login,
    boolean supabase,
    boolean isApiKey)
    implements CallerFacts {
  /** Each address, with the claim that says that its holder has shown it to be theirs. */
  private static final Map<String, String> ADDRESSES =
      Map.of(
          "email",
          "email_verified",
          "phone_number",
          "phone_number_verified",
          "phone",
          "phone_verified");

  /** The claims by which Trestle revokes its own tokens. */
  private static final List<String> PRIVATE = List.of("pwm", "fam", "gen");

  @Override
  public JsonNode value(String name) {
    if (account != null && supabase && name.equals("email")) {
      return claims().path(name);
    }
    JsonNode column =
        account == null ? MissingNode.getInstance() : CallerFacts.at(account.columns(), name);
    if (!column.isMissingNode() || (account != null && !supabase)) {
      return column;
    }
    ObjectNode claims = claims();
    return isUnverified(claims, name) ? MissingNode.getInstance() : CallerFacts.at(claims, name);
  }

  @Override
  public ObjectNode claims() {
    ObjectNode claims = (ObjectNode) Json.parse(payload);
    if (!supabase) {
      ADDRESSES.keySet().stream()
          .filter(name -> isUnverified(claims, name))
          .forEach(claims::remove);
    }
    if (account != null) {
      claims.remove(PRIVATE);
      account.roles().stream().sorted().forEach(claims.putArray("roles")::add);
      if (supabase) {
        SupabaseUsers.addClaims(claims, account.columns());
      }
    }
    return claims;
  }

  private static boolean isUnverified(ObjectNode claims, String name) {
    return ADDRESSES.containsKey(name) && !claims.path(ADDRESSES.get(name)).asText().equals("true");
  }

  @Override
  public String toString() {
    return "claims";
  }
}
