// Sign-in providers on loopback: a real OpenID Connect server, and a stand-in for GitHub that follows its documentation.
import { createHash, generateKeyPairSync, randomUUID } from "node:crypto";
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
