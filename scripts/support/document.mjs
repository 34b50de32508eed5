// Holds a server's answers against its own OpenAPI document.
import assert from "node:assert/strict";
import Ajv from "ajv/dist/2020.js";
import { adminToken } from "./processes.mjs";

/** A generated Java client refuses a member that the document does not name. */
const closed = (_, node) =>
  node?.type === "object" && node.properties ? { additionalProperties: false, ...node } : node;

const parameters = (template) => template.split("{").length;

function matches(template, path) {
  const [wanted, given] = [template.split("/"), path.split("/")];
  return wanted.length === given.length && wanted.every((part, i) => part.startsWith("{") || part === given[i]);
}

/** From now on, `send` and `call` fail on an answer of this server that its document does not describe. */
export async function documented(server) {
  const token = server.adminToken ?? adminToken;
  const whole = await fetch(`${server.url}/openapi.json`, { headers: { authorization: `Bearer ${token}` } });
  const { paths, components } = JSON.parse(await whole.text(), closed);
  const ajv = new Ajv({ strict: false, validateFormats: false });
  const validators = new Map();

  function responseOf(method, path, status) {
    // A literal segment goes before a parameter.
    const [template] = Object.keys(paths)
      .filter((one) => matches(one, path))
      .sort((a, b) => parameters(a) - parameters(b));
    const responses = paths[template]?.[method.toLowerCase()]?.responses;
    return responses?.[status] ?? (status >= 400 ? components.responses.Problem : undefined);
  }

  function check(method, target, { status, headers, text }) {
    const { pathname } = new URL(target, server.url);
    const what = `${method} ${pathname} ${status}`;
    const response = responseOf(method, pathname, status);
    assert.ok(response, `${what} is not documented`);
    if (status === 302) assert.ok(headers.has("location") && response.headers?.Location, `${what} needs a Location`);
    if (!text) return assert.equal(response.content, undefined, `${what} lacks its documented body`);
    const type = headers.get("content-type").split(";")[0];
    const schema = response.content?.[type]?.schema;
    assert.ok(schema, `${what} has a body of ${type} that is not documented`);
    if (!type.endsWith("json")) return;
    if (!validators.has(schema)) validators.set(schema, ajv.compile({ ...schema, components }));
    const validate = validators.get(schema);
    assert.ok(validate(JSON.parse(text)), `${what}: ${JSON.stringify(validate.errors)} in ${text}`);
  }

  return Object.assign(server, { check });
}
