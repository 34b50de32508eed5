package dev.trestle.internal.feature.accounts.model;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.access.CallerFacts;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.text.Digests;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What signing in needs to know of an account's row.
 *
 * @param columns those that rules and policies use, by name
 */
public record Account(
    String id,
    String login,
    @Nullable String hash,
    Set<String> roles,
    boolean active,
    boolean verified,
    JsonNode columns) {
  /**
   * Tokens carry this, so any change of the hash, even by SQL, revokes them. The salt keeps it from
   * telling anything.
   */
  public String passwordMark() {
    return Digests.brief(String.valueOf(hash));
  }

  public boolean hasSaltedHash() {
    return PasswordHashes.isHash(hash);
  }

  public Account with(String otherId, String otherLogin, @Nullable String otherHash) {
    return new Account(otherId, otherLogin, otherHash, roles, active, verified, columns);
  }

  public Identity identity(CallerFacts facts) {
    return Roles.identity(id, roles, facts);
  }

  @Override
  public String toString() {
    return "account " + id;
  }
}
