// A form for each form of a function, and what the call answered.
import { call, withQuery } from "../api/http.js";
import { pretty, textOf } from "../api/json.js";
import { formField, submitFields } from "../rows/form-field.js";
import { table } from "../rows/table.js";
import { definitions, rowCount } from "../rows/values.js";
import { form, h, show } from "../shell/dom.js";
import { empty, heading, refusal } from "../shell/feedback.js";

/** @type {(callable: Callable) => Child} */
export function functionPage(callable) {
  const result = h("div", { role: "region", "aria-label": "Result" });
  const forms = callable.overloads.map((parameters) => {
    const fields = parameters.map((parameter) => formField(parameter, undefined, false));
    const submit = async () => {
      show(result);
      await submitFields(fields, async (body) =>
        show(result, h("section", { class: "card" }, resultOf(await send(callable, body)))),
      ).catch((error) => show(result, refusal(error)));
    };
    return form(
      submit,
      { class: "card padded" },
      fields.map(({ element }) => element),
      h("button", { class: "primary" }, "Call"),
    );
  });
  return [heading(callable.name, callable.description), h("div", { class: "sections" }, forms, result)];
}

/** @type {(callable: Callable, values: Row) => Promise<any>} */
function send({ path, method, maxLimit, overloads }, values) {
  const query = new URLSearchParams(maxLimit && overloads.length === 1 ? { limit: String(maxLimit) } : {});
  if (method === "POST") return call(withQuery(path, query), { method, body: values });
  for (const [name, value] of Object.entries(values)) if (value != null) query.set(name, textOf(value));
  return call(withQuery(path, query));
}

/** @type {(answer?: Doc) => Child} */
function resultOf(answer) {
  if (answer === undefined) return empty("It has run, and has nothing to show");
  if (!(Array.isArray(answer.data) && answer.meta))
    return definitions(
      Object.entries(answer).map(([name, value]) => [
        name,
        h("pre", {}, typeof value === "string" ? value : pretty(value)),
      ]),
    );
  /** @type {Page} */
  const { data, meta } = /** @type {any} */ (answer);
  if (!data.length) return empty("It found no rows");
  const names = [...new Set(data.flatMap(Object.keys))];
  return [
    h("header", {}, h("h2", {}, meta.next ? `The first ${rowCount(data.length)}` : rowCount(data.length))),
    table(
      "Result",
      names,
      data.map((row) =>
        names.map((name) => (row[name] == null ? h("span", { class: "absent" }, "null") : textOf(row[name]))),
      ),
    ),
  ];
}
