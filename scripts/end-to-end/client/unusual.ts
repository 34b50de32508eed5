import { createClient, type Row } from "./api.js";
import { equal, typed } from "./expect.js";

export default async function (url: string, token: string) {
  const api = createClient({ url, token });
  const cars = api.from("cars");
  const code = `${Math.random()}`;
  const car = await cars.create({ code, team_id: 1, doc: {}, price: 12.5, laps: [1, 2n, "3"], years: "[1,9)" });
  equal([car.laps, car.constructor], [["1", "2", "3"], null]);
  equal((await cars.list({ filter: { code, years: { $contains: 5 } }, sort: ["--neg"] })).meta.total, 1);
  await cars.create({ code, team_id: 1, doc: [], constructor: "a" }, { onConflict: ["team_id", "code"] });
  equal((await cars.list({ filter: { code, constructor: "a" } })).meta.total, 1);
  await cars.update(car.id, { doc: false });

  for (const wanted of [true, false]) {
    const name = wanted ? "Red" : undefined;
    const empty = await cars.get(car.id, { include: wanted ? ["team"] : [] });
    const absent = await cars.get(car.id, { include: wanted ? ["team"] : undefined });
    const spread = await cars.get(car.id, { fields: ["code", ...(wanted ? (["team.name"] as const) : [])] });
    const either = await cars.get(car.id, { fields: ["code", wanted ? "team.name" : "id"] });
    const names: "team"[] = wanted ? ["team"] : [];
    const listed = (await cars.list({ filter: { code }, include: names })).data[0]!;
    const merged = await cars.get(car.id, { ...(wanted && { include: ["team"] as const }) });
    for (const row of [empty, absent, spread, either, listed, merged]) {
      typed<string>()(row.code);
      typed<string | undefined>()(row.team?.name);
      equal(row.team?.name, name);
    }
    const deep = await cars.get(car.id, { fields: wanted ? ["team.id", "team.name"] : ["team.id"] });
    typed<{ id: number; name?: string }>()(deep.team);
    const some = await cars.get(car.id, { fields: wanted ? ["id"] : undefined });
    typed<string | undefined>()(some.code);
    equal([some.id, some.code], [car.id, wanted ? undefined : code]);
  }
  typed<Row<"cars", "id", "team">>()(await cars.get(car.id, { fields: ["id"], include: ["team"] }));
}

export async function mistakes(api: ReturnType<typeof createClient>, wanted: boolean) {
  const cars = api.from("cars");
  (await cars.get(1, { include: wanted ? ["team"] : [] })).team.name; // error
  (await cars.get(1, { include: wanted ? ["team"] : undefined })).team.name; // error
  (await cars.get(1, wanted ? { include: ["team"] } : {})).team.name; // error
  (await cars.get(1, wanted ? { include: ["team"] } : undefined)).team.name; // error
  (await cars.get(1, { ...(wanted && { include: ["team"] }) })).team.name; // error
  (await cars.get(1, { fields: wanted ? ["team.name"] : ["team.id"] })).team.name.length; // error
  const any = (query: Parameters<typeof cars.list>[0]) => cars.list(query);
  (await any({ fields: ["id"] })).data[0]!.code.length; // error
  cars.list({ include: wanted ? ["taem"] : [] }); // error
  cars.update(1, { doc: null }); // error
  cars.create({ code: "a", team_id: 1, doc: 1 }, { onConflict: ["price"] }); // error
  cars.create({ code: "a", team_id: 1, doc: 1 }, { onConflict: ["code"] }); // error
  cars.update(1, { constructor: 1 }); // error
  cars.list({ fields: ["x,y"] }); // error
  cars.list({ sort: ["x,y"] }); // error
  cars.list({ sort: ["-neg"] }); // error
  cars.list({ filter: { $or: 1 } }); // error
  api.auth.user(); // error
}
