package dev.trestle.internal.feature.accounts.providers;

import static dev.trestle.internal.feature.accounts.sessions.AuthEndpoints.operation;
import static dev.trestle.internal.feature.accounts.sessions.AuthEndpoints.schema;
import static dev.trestle.internal.feature.accounts.sessions.AuthEndpoints.withTexts;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.errors.Outage;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.accounts.passwords.Credentials;
import dev.trestle.internal.feature.accounts.passwords.Registration;
import dev.trestle.internal.feature.accounts.providers.clients.Provider;
import dev.trestle.internal.feature.accounts.sessions.AuthEndpoints;
import dev.trestle.internal.feature.accounts.sessions.Sessions;
import dev.trestle.internal.feature.accounts.tokens.OneTimeTokens;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.server.reply.ProblemReplies;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.validation.ValidationException;
import dev.trestle.validation.Validator;
import java.net.URI;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Supplier;
import org.apache.commons.codec.digest.DigestUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Signing in through a provider. The browser comes back with a code that only the holder of the
 * verifier can exchange, so no token is ever in a URL, and nobody can finish a sign-in that another
 * has begun.
 */
public record ProviderRoutes(
    Sessions sessions,
    Registration registration,
    OneTimeTokens tokens,
    Map<String, Supplier<Provider>> providers,
    List<String> redirects,
    Node node) {
  private static final Logger LOG = LoggerFactory.getLogger(ProviderRoutes.class);
  private static final String PATH = "/auth/providers";

  private record SignInProvider(String name, String url) {}

  private record WaysToSignIn(boolean password, boolean register, List<SignInProvider> providers) {}

  public List<Endpoint> endpoints(AuthEndpoints routes) {
    WaysToSignIn ways =
        new WaysToSignIn(
            true,
            sessions.credentials().spec().register,
            providers.keySet().stream().map(name -> new SignInProvider(name, url(name))).toList());
    return List.of(
        routes.reading(PATH, call -> Reply.json(200, ways), ProviderRoutes::describeList),
        routes.limited("GET", PATH + "/{name}", this::start, this::describeStart),
        routes.limited("GET", PATH + "/{name}/callback", this::callback, this::describeCallback),
        routes.limited("POST", PATH + "/{name}/callback", this::callback, null),
        routes.limited("POST", "/auth/exchange", this::exchange, this::describeExchange));
  }

  private static OperationBuilder describeList(Components components) {
    return operation(components, "listProviders", "List the ways to sign in")
        .response(
            200,
            "Each provider, with the URL at which a sign-in starts.",
            schema(Validator.of(WaysToSignIn.class)));
  }

  private OperationBuilder describeExchange(Components components) {
    return withTexts(
            operation(components, "exchangeCode", "Finish a sign-in through a provider"),
            Json.object().put("code", "CODE").put("verifier", "VERIFIER"))
        .response(200, "The tokens.", sessions.schema(components))
        .problem(400, "The code or the verifier is of no use.");
  }

  private OperationBuilder describeStart(Components components) {
    return redirecting(components, "startSignIn", "Send the browser to a provider", "provider")
        .parameter(required("redirect", "One of auth.redirects. It gets a code, or an error."))
        .parameter(required("challenge", "The SHA-256 of a random verifier, in base64url."));
  }

  private OperationBuilder describeCallback(Components components) {
    return redirecting(components, "returnFromProvider", "Take the browser back", "redirect")
        .description("Register this URL with the provider. Your own code does not call it.")
        .parameter(required("state", "Names the sign-in that was begun."))
        .parameter("query", "code", "The provider's code.", JsonSchemas.type("string"))
        .problem(400, "The state is unknown, used or expired.");
  }

  private OperationBuilder redirecting(
      Components components, String id, String summary, String target) {
    return operation(components, id, summary)
        .parameter(
            "path",
            "name",
            "The provider.",
            JsonSchemas.type("string").set("enum", Json.tree(providers.keySet())))
        .response(302, "To the " + target + ".")
        .responseHeader(302, "Location", "Where the browser goes next.")
        .problem(503, "The provider does not answer.");
  }

  private static ObjectNode required(String name, String description) {
    return Json.object()
        .put("name", name)
        .put("in", "query")
        .put("required", true)
        .put("description", description)
        .set("schema", JsonSchemas.type("string"));
  }

  private Reply start(Exchange call) {
    String name = name(call);
    call.query().allowOnly(List.of("redirect", "challenge"));
    String redirect = Objects.requireNonNullElse(call.query().single("redirect"), "");
    String challenge = Objects.requireNonNullElse(call.query().single("challenge"), "");
    if (!redirects.contains(redirect)) {
      throw new InvalidQuery(
          "query.redirect", "not_allowed", "must be exactly one of auth.redirects in db/api.yaml");
    }
    if (!challenge.matches("[\\w-]{43}")) {
      throw new InvalidQuery(
          "query.challenge",
          "invalid_format",
          "must be the SHA-256 of a random verifier, in base64url with no padding");
    }
    Provider.Attempt attempt =
        new Provider.Attempt(
            URI.create(url(name) + "/callback"), DataDir.randomToken(), DataDir.randomToken());
    String state =
        tokens.issue(
            OneTimeTokens.Purpose.STATE,
            null,
            Json.object()
                .put("provider", name)
                .put("redirect", redirect)
                .put("challenge", challenge)
                .put("callback", attempt.callback().toString())
                .put("nonce", attempt.nonce())
                .put("verifier", attempt.verifier()));
    return Reply.redirect(provider(name).start(attempt, state).toASCIIString());
  }

  /**
   * Providers add parameters of their own. With a wrong state, nobody knows where the browser came
   * from.
   */
  private Reply callback(Exchange call) {
    String name = name(call);
    QueryString answer =
        call.request().getMethod().equals("POST")
            ? QueryString.parse(new String(call.requestBody().bytes(), UTF_8))
            : call.query();
    String state = Objects.requireNonNullElse(answer.single("state"), "");
    OneTimeTokens.Stored begun = tokens.find(state, OneTimeTokens.Purpose.STATE);
    if (!begun.text("provider").equals(name)) {
      throw OneTimeTokens.refusal();
    }
    tokens.useUp(state);
    String redirect = begun.text("redirect");
    return Reply.redirect(
        redirect + (redirect.contains("?") ? "&" : "?") + outcome(name, begun, answer, call));
  }

  private String outcome(
      String name, OneTimeTokens.Stored begun, QueryString answer, Exchange call) {
    String code = answer.single("code");
    if (code == null || code.isBlank()) {
      LOG.warn(
          "A sign-in through {} came back with no code, but the error {}",
          name,
          Provider.words(
              key -> TextNode.valueOf(Objects.requireNonNullElse(answer.single(key), ""))));
      return Objects.requireNonNullElse(answer.single("error"), "access_denied")
              .matches("access_denied|user_cancelled\\w*")
          ? "error=access_denied"
          : "error=provider_error";
    }
    try {
      Provider.Profile profile =
          provider(name)
              .finish(
                  new Provider.Attempt(
                      URI.create(begun.text("callback")),
                      begun.text("nonce"),
                      begun.text("verifier")),
                  code);
      addName(answer.single("user"), (ObjectNode) profile.claims());
      ProviderAccounts accounts =
          new ProviderAccounts(sessions.credentials(), registration, node.database());
      return "code="
          + node.database()
              .atomically(
                  () ->
                      tokens.issue(
                          OneTimeTokens.Purpose.CODE,
                          accounts.of(provider(name).issuer(), profile, call),
                          Json.object().put("challenge", begun.text("challenge"))));
    } catch (Provider.Refused e) {
      LOG.warn("A sign-in through {} failed, because {}", name, e.getMessage());
      return "error=provider_error";
    } catch (Outage e) {
      LOG.warn(
          "A sign-in through {} failed, because it does not answer: {}",
          name,
          String.valueOf(e.getCause()));
      return "error=unavailable";
    } catch (ProviderAccounts.NoEntry e) {
      return "error=" + e.getMessage();
    } catch (ValidationException | Problem | Refusal e) {
      if ((e instanceof Refusal refusal ? ProblemReplies.of(refusal) : e) instanceof Problem problem
          && problem.status() >= 500) {
        LOG.warn("A sign-in through {} failed: {}", name, problem.detail());
        return "error=unavailable";
      }
      LOG.warn("The account for a sign-in through {} was refused: {}", name, e.getMessage());
      return "error=registration_refused";
    }
  }

  /** Apple sends a person's name once, and in the form alone. */
  private static void addName(@Nullable String user, ObjectNode claims) {
    try {
      JsonNode name = Json.parse(Objects.requireNonNullElse(user, "{}")).path("name");
      if (name.isObject()) {
        claims.putIfAbsent(
            "name",
            TextNode.valueOf(
                (name.path("firstName").asText() + " " + name.path("lastName").asText()).strip()));
      }
    } catch (IllegalArgumentException e) {
      LOG.debug("A provider's form has a user that is no JSON", e);
    }
  }

  private Reply exchange(Exchange call) {
    JsonNode body = Credentials.texts(call, "code", "verifier");
    String code = body.path("code").asText();
    OneTimeTokens.Stored stored = tokens.find(code, OneTimeTokens.Purpose.CODE);
    if (!Base64.getUrlEncoder()
        .withoutPadding()
        .encodeToString(DigestUtils.sha256(body.path("verifier").asText()))
        .equals(stored.text("challenge"))) {
      throw OneTimeTokens.refusal();
    }
    return node.database()
        .atomically(
            () ->
                sessions.reply(
                    tokens.redeem(code, stored, sessions.credentials().table()),
                    UUID.randomUUID(),
                    call));
  }

  private String name(Exchange call) {
    String name = call.segment("name");
    if (!providers.containsKey(name)) {
      throw Problem.notFound(
          "There is no such provider." + Names.suggestion(name, providers.keySet()));
    }
    node.ownSchema().require("Accounts");
    return name;
  }

  private Provider provider(String name) {
    return Objects.requireNonNull(providers.get(name)).get();
  }

  private String url(String name) {
    return node.publicUrl() + PATH + "/" + name;
  }
}
