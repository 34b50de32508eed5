package dev.trestle.internal.feature.accounts.providers.clients;

import dev.trestle.config.Secret;
import dev.trestle.internal.base.settings.SecretVariables;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.yaml.Yaml;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;

/** One entry under {@code auth.providers}. Its values may still hold variables. */
public record ProviderSpec(boolean gitHub, DeclaredName url, String clientId, String clientSecret) {
  public static ProviderSpec read(DeclaredName name, Yaml provider, SecretVariables variables) {
    Map<String, Yaml> parts = provider.parts("kind", "issuer", "url", "clientId", "clientSecret");
    if (!name.name().matches("[\\w-]+")) {
      throw name.fault(
          Names.shown(name.name()) + " cannot name a provider. Use letters, digits, - and _.");
    }
    boolean gitHub =
        Optional.ofNullable(parts.get("kind"))
            .filter(kind -> kind.oneOf("oidc", "github").equals("github"))
            .isPresent();
    if (parts.containsKey(gitHub ? "issuer" : "url")) {
      throw provider.fault("takes either issuer, or kind: github with the url of your own server.");
    }
    parts.values().forEach(value -> variables.declare(value.text()));
    Function<String, DeclaredName> required =
        key ->
            Optional.ofNullable(parts.get(key))
                .orElseThrow(() -> provider.fault("needs " + key + "."))
                .mention();
    return new ProviderSpec(
        gitHub,
        gitHub && !parts.containsKey("url")
            ? new DeclaredName(GitHubProvider.PUBLIC, provider.origin())
            : required.apply(gitHub ? "url" : "issuer"),
        required.apply("clientId").name(),
        required.apply("clientSecret").name());
  }

  /** Checks the values now. The provider, and its library, are loaded at the first sign-in. */
  public Supplier<Provider> prepare(SecretVariables variables) {
    String address = variables.expand(url.name());
    if (!address.matches(
        "(https://[\\w.-]+|http://(localhost|127\\.0\\.0\\.1|\\[::1]))(:\\d+)?(/[\\w./~%-]*)?")) {
      throw url.fault(
          Names.shown(url.name())
              + " must be an https URL with no query, or an http one on loopback.");
    }
    String id = variables.expand(clientId);
    Secret secret = Secret.of(variables.expand(clientSecret));
    return new Lazy<>(
        () ->
            gitHub
                ? new GitHubProvider(address.replaceFirst("/$", ""), id, secret)
                : new OpenIdProvider(address, id, secret));
  }
}
