// Classes from jOOQ's own configuration, with a converter, in a program that has no Hibernate Validator.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { after, before, test } from "node:test";
import { call } from "../support/http.mjs";
import { adminToken, answers, cleanUp, command, folder, freePort, jar, run, start } from "../support/processes.mjs";

const CONFIG = `\ufeff<?xml version="1.0" encoding="UTF-8"?>\r
<configuration><generator>
  <strategy><matchers><tables><table>
    <tableIdentifier><transform>UPPER</transform><expression>T_$0</expression></tableIdentifier>
  </table></tables></matchers></strategy>
  <database><inputSchema>public</inputSchema><outputSchemaToDefault>true</outputSchemaToDefault><forcedTypes>
    <forcedType><includeExpression>shirts.size</includeExpression><userType>shop.Size</userType><enumConverter>true</enumConverter></forcedType>
    <forcedType><includeExpression>shirts.site</includeExpression><userType>java.net.URI</userType>
      <lambdaConverter><from>java.net.URI::create</from><to>Object::toString</to></lambdaConverter></forcedType>
  </forcedTypes></database>
  <target><packageName>shop.db</packageName></target>
</generator></configuration>`;
const MAIN = `package shop;
import static shop.db.Tables.T_SHIRTS;
public class Main {
  public record Guest(@jakarta.validation.constraints.Min(18) int age) {}
  public static void main(String[] arguments) {
    dev.trestle.Trestle.builder().module(app -> {
      app.resource(T_SHIRTS, shirts -> {});
      app.post("/own").body(shop.db.tables.records.ShirtsRecord.class).handle((call, shirt) -> call.rows(T_SHIRTS).create(shirt));
      app.get("/large").handle(call -> call.rows(T_SHIRTS).where(T_SHIRTS.SIZE.eq(Size.L)).fetch());
      app.get("/hosts").handle(call -> call.sqlAsCaller().selectFrom(T_SHIRTS).fetch(shirt -> shirt.getSite().getHost()));
      if (System.getenv("GUESTS") != null) app.post("/guests").body(Guest.class).handle((call, guest) -> guest);
    }).run(arguments);
  }
}`;
const BASE_DIR = folder({
  "db/migrations/1.sql": "create table shirts (id serial primary key, size varchar(9) not null, site text)",
  "jooq.xml": CONFIG,
  "src/shop/Size.java": "package shop; public enum Size { S, L }",
  "src/shop/Main.java": MAIN,
});
const below = (path, ending) =>
  readdirSync(path, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(path, name));
const annotations = below(join(homedir(), ".m2/repository/jakarta/validation/jakarta.validation-api"), ".jar").at(-1);
const classPath = [join(BASE_DIR, "src"), jar, annotations].join(delimiter);

before(() => {
  command({ BASE_DIR }, "codegen", "--config", join(BASE_DIR, "jooq.xml"), "--out", join(BASE_DIR, "src"));
  run("javac", ["-proc:none", "-cp", classPath, ...below(join(BASE_DIR, "src"), ".java")]);
});
after(cleanUp);

async function serve(more) {
  const env = { BASE_DIR, PORT: await freePort(), ADMIN_TOKEN: adminToken, ...more };
  const url = `http://127.0.0.1:${env.PORT}`;
  return { url, ...(await start("java", ["-cp", classPath, "shop.Main"], { env }, () => answers(`${url}/health`))) };
}

test("a value that a converter refuses is a 400 at its field, on any route", async () => {
  const api = await serve();
  for (const path of ["/api/shirts", "/own"]) {
    const { details } = await call(api, "POST", path, 400, { size: "XL", site: "not a url" });
    assert.deepEqual(
      details.map(({ field, code }) => `${field} ${code}`),
      ["body.size not_allowed", "body.site invalid"],
    );
  }
  const shirt = await call(api, "POST", "/own", 200, { size: "L", site: "https://example.com/a" });
  assert.deepEqual(shirt, { id: 1, size: "L", site: "https://example.com/a" });
  assert.deepEqual(await call(api, "GET", "/large", 200), [shirt]);
  assert.deepEqual(await call(api, "GET", "/hosts", 200), ["example.com"]);
  await api.stop();
});

test("Jakarta's annotations stop the start if nothing can check them", () =>
  assert.rejects(serve({ GUESTS: "1" }), /Guest has annotations.*add the dependency org.hibernate.validator/));
