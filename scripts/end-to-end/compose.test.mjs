// Services by the names that Compose gives them, which Java's URI takes for no host. All are on loopback.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { after, test } from "node:test";
import { call } from "../support/http.mjs";
import { cleanUp, folder, trestle } from "../support/processes.mjs";

after(cleanUp);

test("a webhook reaches a host with an underscore", async (t) => {
  const receiver = createServer().listen(0, "127.0.0.1");
  t.after(() => (receiver.close(), receiver.closeAllConnections()));
  await once(receiver, "listening");
  const project = folder({
    "db/migrations/1.sql": "create table notes (id int primary key)",
    "db/api.yaml": 'webhooks: {all: {resource: notes, url: "${RECEIVER}", secret: "${SECRET}"}}',
    hosts: "127.0.0.1 localhost my_receiver",
  });
  const env = { RECEIVER: `http://my_receiver:${receiver.address().port}/in`, SECRET: `whsec_${"A".repeat(44)}` };
  const api = await trestle(project, env, { flags: [`-Djdk.net.hosts.file=${join(project, "hosts")}`] });
  const delivery = once(receiver, "request");
  await call(api, "POST", "/api/notes", 201, { id: 7 });
  const [request, response] = await delivery;
  assert.match(request.headers["webhook-signature"], /^v1,/);
  assert.match(await text(request), /"id":7/);
  response.end();
});
