// What each release stored opens, whole, in this version.
import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import { call, send } from "../support/http.mjs";
import { postgres } from "../support/postgres.mjs";
import { cleanUp, example, folder, psql, root, until } from "../support/processes.mjs";

const released = join(root, "src/test/released");

afterEach(cleanUp);

for (const version of readdirSync(released)) {
  test(`the database and data folder of ${version}`, async () => {
    const read = (name) => readFileSync(join(released, version, name), "utf8");
    const { account, refreshToken, file, task } = JSON.parse(read("used.json"));
    const database = await postgres();
    psql(database.url(), read("database.sql"));
    const data = folder();
    cpSync(join(released, version, "data"), data, { recursive: true });
    const server = await example({ DATABASE_URL: database.url(), DATA_DIR: data, JOB_RETENTION: "36500d" });

    await call(server, "POST", "/auth/refresh", 200, { refreshToken });
    await call(server, "POST", "/auth/login", 200, account);
    assert.deepEqual(await call(server, "GET", "/admin/config/notice", 200), { text: "Closed on Monday" });
    assert.equal((await send(server, "GET", `/files/${file}`)).text, "A stored file\n");
    const repeat = await send(server, "POST", "/api/tasks", { title: task.title }, { "idempotency-key": "once" });
    assert.deepEqual(JSON.parse(repeat.text), task);

    const succeeded = () => call(server, "GET", "/admin/runs?id.lte=3&status=succeeded", 200);
    await until(async () => (await succeeded()).meta.total === 3);
    const mail = readdirSync(join(data, "mail")).map((name) => readFileSync(join(data, "mail", name), "utf8"));
    assert.ok(mail.some((text) => text.includes(account.email)));
  });
}
