package dev.trestle.internal.rows.yaml;

import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.rows.model.FunctionSpec;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Reads {@code functions}. */
public record FunctionsYaml(ApiSpec api) {
  public void read(Yaml functions) {
    if (functions.isMap() || functions.isNull()) {
      functions.forEach(this::function);
    } else {
      functions.oneOf("granted");
      api.grantedFunctions = functions.mention();
    }
  }

  private void function(DeclaredName name, Yaml keys) {
    List<Yaml> access = new ArrayList<>();
    List<DeclaredName> invalidates = new ArrayList<>();
    keys.read(
        Map.of(
            "access", access::add, "invalidates", value -> invalidates.addAll(value.mentions())));
    List<Grant> grants = access.isEmpty() ? null : ResourceYaml.grants(access.get(0));
    for (Grant grant : grants == null ? List.<Grant>of() : grants) {
      if (grant.isConditional()) {
        throw grant
            .who()
            .fault(
                "a function has no row, so its access takes only public, user or roles. Check the rest in its body.");
      }
      api.otherGrants.add(grant);
    }
    api.functions.add(new FunctionSpec(name, grants, invalidates));
  }
}
