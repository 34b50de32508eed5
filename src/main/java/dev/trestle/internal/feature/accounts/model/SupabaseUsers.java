package dev.trestle.internal.feature.accounts.model;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ResourceSpec;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** What Trestle knows of Supabase's table {@code auth.users}. */
public final class SupabaseUsers {
  public static final String OWN_DATA = "raw_user_meta_data";
  static final String CONFIRMED = "email_confirmed_at";
  static final String BANNED = "banned_until";
  static final String IS_ACTIVE = "(deleted_at is null and coalesce(banned_until <= now(), true))";

  /** Each claim that the platform takes from a column. */
  private static final Map<String, String> CLAIMS =
      Map.of("email", "email", "user_metadata", OWN_DATA, "app_metadata", "raw_app_meta_data");

  private SupabaseUsers() {}

  /** The platform's table has more columns, and some of them hold one-time tokens. */
  static void declare(ResourceSpec users, String origin) {
    users.onlyColumns =
        Set.of(
            "id",
            "email",
            "encrypted_password",
            CONFIRMED,
            OWN_DATA,
            "raw_app_meta_data",
            BANNED,
            "created_at",
            "updated_at");
    users.mark(ResourceSpec.Mark.GENERATE_UUID, List.of(new DeclaredName("id", origin)));
    users.mark(
        ResourceSpec.Mark.GUARDED,
        Stream.of(CONFIRMED, "raw_app_meta_data", BANNED)
            .map(name -> new DeclaredName(name, origin))
            .toList());
  }

  static Stream<String> columnsOfClaims() {
    return Stream.concat(CLAIMS.values().stream(), Stream.of(CONFIRMED));
  }

  /** The row is newer than any token. */
  public static void addClaims(ObjectNode claims, JsonNode row) {
    CLAIMS.forEach((claim, column) -> claims.set(claim, row.get(column)));
    if (!row.hasNonNull(CONFIRMED)) {
      // Anybody can register with an address that is not theirs.
      claims.remove("email");
    } else if (row.hasNonNull("email")) {
      // Policies that were written for the platform count on an address in lower case.
      claims.put("email", Names.asciiLowerCase(row.get("email").asText()));
    }
    claims.putIfAbsent("aud", TextNode.valueOf("authenticated"));
    claims.putIfAbsent("aal", TextNode.valueOf("aal1"));
    claims.putIfAbsent("is_anonymous", claims.booleanNode(false));
  }

  /**
   * What a provider has said of a person, by the names under which projects' triggers look for it.
   */
  public static ObjectNode ownDataOf(JsonNode claims) {
    ObjectNode data = Json.object();
    Map.of(
            "name",
            "name",
            "full_name",
            "name",
            "avatar_url",
            claims.has("picture") ? "picture" : "avatar_url",
            "picture",
            "picture",
            "user_name",
            "login",
            "preferred_username",
            claims.has("login") ? "login" : "preferred_username",
            "email",
            "email")
        .forEach(
            (key, claim) -> {
              if (claims.path(claim).isTextual()) {
                data.set(key, claims.get(claim));
              }
            });
    return data;
  }
}
