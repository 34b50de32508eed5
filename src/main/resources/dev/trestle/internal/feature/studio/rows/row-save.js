// Saves a row's fields with the edits of its children and links, in one request.
import { pathOf } from "../api/catalog.js";
import { writeOver } from "../api/saving.js";
import { submitGroups } from "./form-field.js";

/** @typedef {import("./children.js").Children} Children */

/** @type {(seen: import("../api/saving.js").Seen, own: import("./form-field.js").FormField[], sections: Children[], saved: (row?: Row) => void) => Promise<void>} */
export function saveRow(seen, own, sections, saved) {
  const edited = sections.filter(({ edits }) => edits.size);
  const parts = edited.flatMap(({ relation: { name, kind }, edits }) =>
    [...Map.groupBy(edits.values(), ({ operator }) => operator)].flatMap(([operator, same]) =>
      same.map((edit, i) => {
        const single = kind === "child";
        return { ...edit, name, single, place: `body.${name}.${operator}${single ? "" : `[${i}]`}` };
      }),
    ),
  );
  // Linking a row does not depend on its fields.
  const children = new Map(
    edited.map(({ relation, target, edits }) => [
      relation.name,
      [...edits.values()].flatMap(({ row }) =>
        row && relation.kind !== "manyToMany" ? [{ path: pathOf(target, row) ?? "", row }] : [],
      ),
    ]),
  );
  return submitGroups([{ place: "body", fields: own }, ...parts], async ([fields, ...typed]) => {
    /** @type {Doc} */
    const body = fields;
    parts.forEach(({ name, operator, single, item }, i) => {
      const operators = (body[name] ??= {});
      operators[operator] = single ? item(typed[i]) : [...(operators[operator] ?? []), item(typed[i])];
    });
    saved(await writeOver("PATCH", seen, body, children));
  });
}
