import assert from "node:assert/strict";
import { adminToken } from "./processes.mjs";

/** Sends a request as the admin. A body that is an object goes as JSON. Status 0 stands for no answer. */
export async function send(server, method, path, body, headers = {}) {
  const answer = await exchange(server, method, path, body, headers);
  if (answer.status !== 0) server.check?.(method, path, answer);
  return answer;
}

async function exchange(server, method, path, body, headers) {
  const form = body instanceof FormData;
  try {
    const response = await fetch(server.url + path, {
      method,
      headers: {
        authorization: `Bearer ${adminToken}`,
        ...(!form && { "content-type": "application/json" }),
        ...headers,
      },
      body: form || typeof body === "string" ? body : JSON.stringify(body),
    });
    return { status: response.status, headers: response.headers, text: await response.text() };
  } catch (error) {
    return { status: 0, headers: new Headers(), text: String(error.cause) };
  }
}

/** Returns the JSON of the answer, which must have this status. */
export async function call(server, method, path, status, body) {
  const answer = await send(server, method, path, body);
  assert.equal(answer.status, status, `${method} ${path}: ${answer.text}`);
  return answer.text && JSON.parse(answer.text);
}

/** Returns the file's id. */
export async function upload(server, name, text) {
  const form = new FormData();
  form.append("file", new Blob([text]), name);
  return (await call(server, "POST", "/files", 201, form)).data[0].id;
}

export function assertUnavailable(answer) {
  assert.equal(answer.status, 503, answer.text.slice(0, 500));
  assert.ok(answer.headers.get("retry-after"));
}
