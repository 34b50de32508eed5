// Sign-in providers on loopback: a real OpenID Connect server, and stand-ins that follow their providers' documentation.
import { createHash, generateKeyPairSync, randomUUID, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

export const CLIENT = { id: "trestle", secret: "the-client's secret" };
export const challengeOf = (verifier) => createHash("sha256").update(verifier).digest("base64url");

async function listen() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const close = () => (server.close(), server.closeAllConnections());
  return { server, close, url: `http://127.0.0.1:${server.address().port}` };
}

/** `people` holds claims by subject. Its page asks who is there, and takes their word. */
export async function openIdProvider(callback, people) {
  const { server, url, close } = await listen();
  const provider = new Provider(url, {
    clients: [{ client_id: CLIENT.id, client_secret: CLIENT.secret, redirect_uris: [callback] }],
    jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
    cookies: { keys: [randomUUID()] },
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    features: { devInteractions: { enabled: false } },
    pkce: { required: () => true },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...people[sub] }) }),
    renderError: (context, out) => (context.body = out),
  });
  const handle = provider.callback();
  server.on("request", async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, url);
    const accountId = searchParams.get("who");
    if (!pathname.startsWith("/interaction/")) return handle(request, response);
    if (!accountId)
      return response
        .setHeader("content-type", "text/html")
        .end("<link rel=icon href=data:,><form><input name=who><button>Continue</button></form>");
    if (!people[accountId]) return provider.interactionFinished(request, response, { error: "access_denied" });
    const grant = new provider.Grant({ accountId, clientId: CLIENT.id });
    grant.addOIDCScope("openid email profile");
    return provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  });
  return { url, close };
}

/** `people` holds `{id, name, emails}` by login. */
export async function gitHub(people) {
  const { server, url, close } = await listen();
  const [codes, tokens] = [new Map(), new Map()];
  server.on("request", async (request, response) => {
    const { pathname, searchParams: query } = new URL(request.url, url);
    const json = (value, status = 200) =>
      response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(value));
    if (pathname === "/login/oauth/authorize") {
      const code = randomUUID();
      codes.set(code, query);
      return response
        .writeHead(302, { location: `${query.get("redirect_uri")}?code=${code}&state=${query.get("state")}` })
        .end();
    }
    if (pathname === "/login/oauth/access_token") {
      const form = new URLSearchParams(await text(request));
      const begun = codes.get(form.get("code"));
      const good =
        codes.delete(form.get("code")) &&
        request.headers.accept === "application/json" &&
        form.get("client_id") === CLIENT.id &&
        form.get("client_secret") === CLIENT.secret &&
        form.get("redirect_uri") === begun.get("redirect_uri") &&
        challengeOf(form.get("code_verifier")) === begun.get("code_challenge");
      if (!good) return json({ error: "bad_verification_code" });
      const token = `gho_${randomUUID()}`;
      tokens.set(`Bearer ${token}`, begun);
      return json({ access_token: token, scope: begun.get("scope"), token_type: "bearer" });
    }
    const granted = tokens.get(request.headers.authorization);
    if (!granted || !request.headers["user-agent"]) return json({ message: "Bad credentials" }, 401);
    const { emails, ...user } = people[granted.get("who")];
    if (pathname === "/api/v3/user") return json({ ...user, login: granted.get("who"), email: null });
    return pathname === "/api/v3/user/emails" && granted.get("scope") === "user:email" ? json(emails) : json({}, 404);
  });
  return { url, close };
}

/**
 * A stand-in that departs from plain OpenID Connect as a provider's documentation says: `kind` is "microsoft" or "apple".
 * `people` holds the claims of ID tokens by subject.
 */
export async function unusualProvider(kind, people) {
  const { server, url, close } = await listen();
  const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const apple = kind === "apple";
  const issuer = (tenant) => (apple ? url : `${url}/${tenant}/v2.0`);
  const codes = new Map();
  server.on("request", async (request, response) => {
    const { pathname, searchParams: query } = new URL(request.url, url);
    const json = (value, status = 200) =>
      response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(value));
    if (pathname === "/keys") return json({ keys: [{ ...publicKey.export({ format: "jwk" }), kid: "1" }] });
    if (pathname === "/user") return json(people[request.headers.authorization.slice(7)].info);
    if (pathname === "/authorize") {
      const code = randomUUID();
      const { error, user } = people[query.get("who")];
      const refused = apple && (query.get("scope").includes("profile") || query.get("response_mode") !== "form_post");
      const answer = {
        state: query.get("state"),
        ...(refused ? { error: "invalid_scope" } : (error ?? { code, ...(user && { user }) })),
      };
      codes.set(code, query);
      return json({ method: apple ? "POST" : "GET", to: query.get("redirect_uri"), answer });
    }
    if (pathname === "/token") {
      const begun = codes.get(new URLSearchParams(await text(request)).get("code"));
      const { claims } = people[begun.get("who")];
      const iat = Math.floor(Date.now() / 1000);
      const payload = {
        iss: issuer(claims.tid),
        aud: CLIENT.id,
        nonce: begun.get("nonce"),
        iat,
        exp: iat + 600,
        ...claims,
      };
      const signed = [{ alg: "RS256", kid: "1" }, payload]
        .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
        .join(".");
      const id_token = `${signed}.${sign("sha256", Buffer.from(signed), privateKey).toString("base64url")}`;
      return json({ access_token: begun.get("who"), token_type: "Bearer", id_token });
    }
    return json({
      issuer: issuer("{tenantid}"),
      authorization_endpoint: `${url}/authorize`,
      token_endpoint: `${url}/token`,
      jwks_uri: `${url}/keys`,
      ...(!apple && { userinfo_endpoint: `${url}/user` }),
      scopes_supported: ["openid", "email", apple ? "name" : "profile"],
      subject_types_supported: ["pairwise"],
      token_endpoint_auth_methods_supported: ["client_secret_post"],
    });
  });
  return { issuer: issuer("common"), close };
}
