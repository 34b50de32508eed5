package dev.trestle.internal.rows.yaml;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.rows.model.RowSecurity;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Reads {@code rowSecurity}. */
public final class RowSecurityYaml {
  private RowSecurityYaml() {}

  /** Empty if it is off. */
  public static Optional<RowSecurity> read(Yaml value) {
    Map<String, DeclaredName> names = new HashMap<>();
    List<DeclaredName> roles = new ArrayList<>();
    boolean supabase = false;
    if (value.isMap()) {
      value.read(
          Map.of(
              "anonymous", role -> names.put("anonymous", role.mention()),
              "user", role -> names.put("user", role.mention()),
              "roles", list -> roles.addAll(list.mentions())));
    } else {
      String word = value.oneOf("true", "false", "supabase");
      if (word.equals("false")) {
        return Optional.empty();
      }
      supabase = word.equals("supabase");
    }
    return Optional.of(
        new RowSecurity(
            names.getOrDefault("anonymous", new DeclaredName("anon", value.origin())),
            names.getOrDefault("user", new DeclaredName("authenticated", value.origin())),
            roles,
            supabase));
  }
}
