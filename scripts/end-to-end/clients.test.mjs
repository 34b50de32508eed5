// Clients that other people's tools make from the example's document, as docs/clients.md describes.
import assert from "node:assert/strict";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { call } from "../support/http.mjs";
import { cleanUp, example, folder, root, run } from "../support/processes.mjs";

after(cleanUp);

async function workspace(server) {
  const cwd = folder({
    "openapi.json": await (await fetch(`${server.url}/openapi.json`)).text(),
    "package.json": '{"type": "module"}',
  });
  symlinkSync(join(root, "node_modules"), join(cwd, "node_modules"));
  return { cwd, tool: (name, ...args) => run(join(root, "node_modules/.bin", name), args, { cwd }) };
}

test("a typed client compiles and runs, and one with a wrong field does not compile", async () => {
  const server = await example();
  const { cwd, tool } = await workspace(server);
  const program = readFileSync(new URL("typed-client.ts", import.meta.url), "utf8");
  const compile = (source) => {
    writeFileSync(join(cwd, "main.ts"), source);
    tool("tsc", "--strict", "--skipLibCheck", "--module", "nodenext", "--types", "openapi-fetch", "main.ts");
  };
  tool("openapi-typescript", "openapi.json", "-o", "api.d.ts");
  compile(program);
  assert.equal(
    run("node", ["main.js", server.url], { cwd }),
    "one-post by Writer, three-posts by Writer\ntwo-posts by Writer\n",
  );
  const wrong = program
    .replace("author?.name", "author?.nmae")
    .replace("{ title, published", "{ titel: title, published");
  assert.throws(
    () => compile(wrong),
    ({ stdout }) => stdout.includes("titel") && stdout.includes("nmae"),
  );
});

/** The requests that are refused, and why that is right. */
const REFUSED = [
  [/^(PATCH|DELETE) \/api\/\w+$/, 400, "a bulk write waits for the user to tick a filter"],
  [/^POST \/(files|api\/products\/1\/image)$/, 400, "the user must choose a file"],
  [/^(GET|DELETE) \/files\/|^GET \/api\/products\/1\/image$/, 404, "no file was chosen"],
  [/^POST \/(auth\/register|api\/users|api\/users\/1\/posts)$/, 409, "an earlier request made the same row"],
  [/^POST \/api\/memberships$/, 400, "it comes before its organisation is made"],
  [/^POST \/api\/(organisations|users)\/1\/memberships$/, 409, "the founder is a member already"],
  [/^POST \/api\/projects$/, 409, "an earlier request made the same project"],
  [/^DELETE \/api\/(projects|organisations\/1\/users)\/1$/, 404, "it went with its organisation"],
  [/^POST \/api\/posts\/1\/view$/, 404, "the post is a draft"],
  [/^POST \/api\/orders\/1\/(ship|confirm)$/, 409, "the order was cancelled"],
  [/^POST \/admin\/runs\/1\/retry$/, 409, "the run did not fail"],
  [/^PUT \/api\/users\/1$/, 403, "one's own password changes by /auth/password"],
  [/^POST \/admin\/accounts\/1\/password$/, 403, "one's own password changes by /auth/password"],
  [/^POST \/auth\/(reset|verify)$/, 400, "the token comes by mail"],
  [/^DELETE \/auth\/keys\//, 404, "the user must paste a key's id"],
  [/^DELETE \/api\/users\/1$/, 401, "the password has changed"],
];

test("Newman runs the Postman collection", async () => {
  const server = await example();
  const { cwd, tool } = await workspace(server);
  tool(
    "openapi2postmanv2",
    "-s",
    "openapi.json",
    "-o",
    "collection.json",
    "-O",
    "enableOptionalParameters=false,parametersResolution=Example,folderStrategy=Tags",
  );
  const collection = JSON.parse(readFileSync(join(cwd, "collection.json"), "utf8"));
  // Rows are made before they are read, and deleted last. What ends the token comes after all else.
  const steps = [
    "POST",
    "PUT",
    "PATCH",
    "GET",
    "DELETE",
    "POST auth/password",
    "POST auth/logout",
    "DELETE api/users/:id",
  ];
  const rank = ({ request: { method, url } }) =>
    Math.max(steps.indexOf(method), steps.indexOf(`${method} ${url.path.join("/")}`));
  // A stream has no end for Newman to wait for.
  const requests = collection.item
    .filter(({ name }) => name !== "changes")
    .flatMap(({ item }) => item)
    .toSorted((a, b) => rank(a) - rank(b));
  writeFileSync(join(cwd, "ordered.json"), JSON.stringify({ ...collection, item: requests }));

  const account = { email: "someone@example.com", password: "correct horse battery 9" };
  await call(server, "POST", "/auth/register", 201, { ...account, name: "Someone" });
  await call(server, "PATCH", "/api/users/1", 200, { role: "admin" });
  const { accessToken, refreshToken } = await call(server, "POST", "/auth/login", 200, account);
  const variables = Object.entries({ baseUrl: server.url, bearerToken: accessToken, refreshToken });
  tool(
    "newman",
    "run",
    "ordered.json",
    "-r",
    "json",
    "--reporter-json-export",
    "run.json",
    ...variables.flatMap((pair) => ["--env-var", pair.join("=")]),
  );

  const answers = JSON.parse(readFileSync(join(cwd, "run.json"), "utf8")).run.executions.map(
    ({ request, response }) => ({
      line: `${request.method} /${request.url.path.join("/")}`,
      status: response.code,
      body: Buffer.from(response.stream.data).toString(),
    }),
  );
  const asExpected = ({ line, status }) =>
    status < 300 || REFUSED.some(([pattern, refusal]) => pattern.test(line) && status === refusal);
  assert.ok(answers.length > 60);
  assert.deepEqual(
    answers.filter((answer) => !asExpected(answer)),
    [],
  );
});
