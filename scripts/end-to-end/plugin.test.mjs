// The program of docs/plugin.md, built with Maven as it was and with the plug-in.
import assert from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { delimiter, join } from "node:path";
import { after, before, test } from "node:test";
import { postgres } from "../support/postgres.mjs";
import { answers, cleanUp, folder, freePort, jar, psql, root, run, start, until } from "../support/processes.mjs";

const guide = readFileSync(join(root, "docs/plugin.md"), "utf8");
const block = (language) => guide.match(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "s"))[1];
const ownPom = readFileSync(join(root, "pom.xml"), "utf8");

const dependency = (name) =>
  ownPom.match(new RegExp(`<dependency>\\s*<groupId>[^<]*</groupId>\\s*<artifactId>${name}<.*?</version>`, "s"))[0] +
  "</dependency>";
const pom = (more) => `<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>shop</groupId><artifactId>shop</artifactId><version>1</version>
  ${ownPom.match(/<properties>.*?<\/properties>/s)[0]}
  <dependencies>
    ${["javalin", "jooq", "HikariCP", "postgresql", "jackson-databind", "logback-classic"].map(dependency).join("")}${more}
  </dependencies>
  <build><plugins>
    <plugin><artifactId>maven-compiler-plugin</artifactId><version>3.16.0</version></plugin>
    <plugin><artifactId>maven-dependency-plugin</artifactId><version>3.11.0</version></plugin>
  </plugins></build>
</project>`;

let database, plain, shop;
const jdbc = (name) => `jdbc:postgresql://127.0.0.1:${database.port}/${name}?user=postgres`;
const sql = (text) => psql(database.url("shop"), text);

/** With jOOQ's own generator, as such an application has it. */
function generate() {
  const path = folder({
    "jooq.xml": `<configuration><jdbc><url>${jdbc("shop")}</url></jdbc><generator>
      <database><inputSchema>public</inputSchema></database>
      <target><packageName>shop.db</packageName><directory>java</directory></target></generator></configuration>`,
  });
  run("java", ["-cp", jar, "org.jooq.codegen.GenerationTool", "jooq.xml"], { cwd: path });
  return join(path, "java");
}

async function serve(name, source, more, classes) {
  // The plug-in must not read this .env.
  const cwd = folder({ "pom.xml": pom(more), "src/main/java/shop/Shop.java": source, ".env": "MAX_PAGE_SIZE=1" });
  cpSync(classes, join(cwd, "src/main/java"), { recursive: true });
  run("mvn", ["--batch-mode", "compiler:compile", "dependency:build-classpath", "-Dmdep.outputFile=path"], { cwd });
  const classPath = ["target/classes", readFileSync(join(cwd, "path"), "utf8")].join(delimiter);
  const env = { JDBC_URL: jdbc(name), PORT: await freePort() };
  const url = `http://127.0.0.1:${env.PORT}`;
  const ready = () => answers(`${url}/stock`);
  return { url, cwd, ...(await start("java", ["-cp", classPath, "shop.Shop"], { cwd, env }, ready)) };
}

function ask(server, user, line, body) {
  const [method, path] = line.split(" ");
  const headers = { ...(user && { cookie: `session=${user}` }), ...(body && { "content-type": "application/json" }) };
  return new Promise((resolve, reject) => {
    request(server.url + path, { method, headers }, async (answer) => {
      const text = Buffer.concat(await answer.toArray()).toString();
      const lines = answer.rawHeaders.join("\n").replace(/^Date\n.*/m, "");
      resolve({ status: answer.statusCode, lines, text });
    })
      .on("error", reject)
      .end(body && JSON.stringify(body));
  });
}

async function expect(status, ...what) {
  const answer = await ask(shop, ...what);
  assert.equal(answer.status, status, answer.text);
  assert.match(answer.lines, /X-Shop\nopen/);
  return /^[{\d]/.test(answer.text) ? JSON.parse(answer.text) : answer.text;
}

before(async () => {
  run("mvn", ["--batch-mode", "--quiet", "jar:jar", "install:install"], { cwd: root });
  database = await postgres();
  for (const name of ["plain", "shop"]) {
    psql(database.url(), `create database ${name}`);
    psql(database.url(name), block("sql"));
  }
  const classes = generate();
  plain = await serve("plain", block("java").replaceAll(/\/\/ Added.*?\/\/ End/gs, ""), "", classes);
  shop = await serve("shop", block("java"), block("xml"), classes);
});
after(cleanUp);

test("the shop's own routes answer as before, byte for byte", async () => {
  for (const [user, line, status] of [
    [null, "GET /stock", 200],
    [null, "HEAD /stock", 200],
    [null, "POST /buy/1", 401],
    ["ann", "POST /buy/1", 201],
    ["ann", "POST /buy/2", 409],
    ["ann", "POST /buy/tea", 400],
    ["ann", "DELETE /stock", 404],
    [null, "GET /health", 404],
    [null, "GET /api/orders", 404],
    [null, "GET /stock", 200],
  ]) {
    const before = await ask(plain, user, line);
    assert.equal(before.status, status, line);
    assert.deepEqual(await ask(shop, user, line), before);
  }
});

test("generated routes know the shop's sessions, and serve only what is declared", async () => {
  assert.equal((await expect(200, null, "GET /crud/products")).data.length, 2);
  assert.equal((await expect(200, "ann", "GET /crud/orders?include=product")).data[0].product.name, "Tea");
  assert.deepEqual((await expect(200, "bob", "GET /crud/orders")).data, []);
  await expect(401, null, "GET /crud/orders");
  await expect(404, "bob", "PATCH /crud/orders/1", { note: "mine" });
  await expect(400, "ann", "PATCH /crud/orders/1", { note: "x".repeat(21) });
  await expect(403, "ann", "PATCH /crud/products/2", { stock: 5 });
  await expect(200, "eve", "PATCH /crud/products/1", { stock: 3 });
  for (const line of ["POST /crud/orders", "GET /crud/sessions", "GET /crud/health", "GET /crud/studio"])
    await expect(404, "eve", line);
  assert.match(await expect(200, null, "GET /crud/docs"), /swagger/i);
  assert.equal(await expect(200, "ann", "GET /crud/orders/count"), 1);
  await expect(401, null, "GET /crud/orders/count");
});

test("rows commit and roll back with the shop's transaction", async () => {
  assert.equal(await expect(409, "bob", "POST /gift/2"), "Sold out");
  assert.equal((await expect(400, "bob", `POST /gift/1?note=${"x".repeat(21)}`)).code, "validation_failed");
  await expect(201, "bob", "POST /gift/1?note=Enjoy");
  assert.equal(sql("select string_agg(user_id || note, ',') from orders where user_id = 2"), "2Enjoy");
  assert.equal(sql("select stock from products where id = 1"), "2");
});

test("the plug-in has made no table, file or thread", async () => {
  assert.equal(sql("select count(*) from pg_stat_user_tables"), "3");
  assert.equal(run("ls", ["-A", shop.cwd]), run("ls", ["-A", plain.cwd]));
  const threads = ({ pid }) =>
    new Set(
      run("jstack", [pid])
        .match(/^"[^"]+" #/gm)
        .map((name) => name.replace(/[-@#\d].*/, "")),
    );
  const usual = threads(plain);
  // Javalin's own check of the start ends after some seconds.
  await until(() => [...threads(shop)].every((name) => usual.has(name) || /^"C\b/.test(name)));
});
