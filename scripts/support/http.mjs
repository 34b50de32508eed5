import assert from "node:assert/strict";
import { adminToken } from "./processes.mjs";

/** Sends JSON as the admin, and returns the answer's, which must have this status. */
export async function call(server, method, path, status, body) {
  const response = await fetch(server.url + path, {
    method,
    headers: { authorization: `Bearer ${adminToken}`, "content-type": "application/json" },
    body: JSON.stringify(body),
  });
  const text = await response.text();
  assert.equal(response.status, status, `${method} ${path}: ${text}`);
  return text && JSON.parse(text);
}
