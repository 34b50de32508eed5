// The API keys of the account that is signed in.
import { call, request } from "../api/http.js";
import { session } from "../api/session.js";
import { openBodyForm, textField } from "../rows/body-form.js";
import { table } from "../rows/table.js";
import { moment } from "../rows/values.js";
import { confirmFirst, openDialog } from "../shell/dialog.js";
import { button, h } from "../shell/dom.js";
import { empty, heading, signInButton } from "../shell/feedback.js";
import { refresh } from "../shell/place.js";

/** @type {Field[]} */
const FIELDS = [
  textField("name", { maxLength: 100 }),
  {
    name: "expiresAt",
    kind: "datetime",
    schema: { format: "date-time", "x-default": "never" },
    nullable: false,
    required: false,
  },
  { name: "readOnly", kind: "boolean", schema: {}, nullable: false, required: true },
];

/** @type {(catalog: Catalog) => Promise<Child>} */
export async function keysPage(catalog) {
  const byToken = session() && !session()?.name;
  if (!catalog.caller.signedIn || byToken)
    return empty("A key belongs to an account", signInButton("Sign in with an account"));
  /** @type {{data: ApiKey[]}} */
  const { data } = await call("/auth/keys");
  return [
    heading(
      "API keys",
      "A script sends a key as its bearer token, and acts as your account.",
      button("New key", () => openBodyForm("New API key", FIELDS, "Create", create), { class: "primary" }),
    ),
    data.length
      ? table("Keys", ["Name", "Rights", "Created", "Expires", "Last used", "Action"], data.map(cells), "acts")
      : empty("You have no key yet"),
  ];
}

/** @param {Row} body */
async function create(body) {
  const { key } = await call("/auth/keys", { method: "POST", body });
  refresh();
  openDialog("Your new key", (close) => [
    h("div", { class: "body" }, h("p", {}, "Copy it now. It is shown only here."), h("pre", { class: "secret" }, key)),
    h("footer", {}, button("Done", close)),
  ]);
}

/** @type {(key: ApiKey) => Child[]} */
function cells({ id, name, readOnly, createdAt, expiresAt, lastUsedAt }) {
  const never = () => h("span", { class: "absent" }, "never");
  const revoke = () => request(`/auth/keys/${id}`, { method: "DELETE" }).then(refresh);
  return [
    [
      h("strong", {}, name),
      expiresAt && Date.parse(expiresAt) <= Date.now() && [" ", h("span", { class: "tag bad" }, "expired")],
    ],
    h("span", { class: "tag" }, readOnly ? "read only" : "read and write"),
    moment(createdAt),
    moment(expiresAt) || never(),
    moment(lastUsedAt) || never(),
    button("Revoke", () => confirmFirst("Revoke the key", `What uses ${name} will stop working.`, "Revoke", revoke), {
      class: "danger",
      "aria-label": `Revoke ${name}`,
    }),
  ];
}
