// A program with the types that openapi-typescript makes from an exact document.
import createClient from "openapi-fetch";
import type { components, paths } from "./api.js";

declare const process: { argv: string[] };

const api = createClient<paths>({ baseUrl: process.argv[2] });
const made = await api.POST("/api/film", {
  body: [
    { title: "Epic", length: 300 },
    { title: "Trailer", length: 2 },
  ],
});
const path = { id: made.data?.data?.[0].id ?? 0 };
const { data } = await api.GET("/api/film", {
  params: { query: { "length.gte": 200, include: ["actor"], sort: ["-length", "title"] } },
});
console.log(data?.data.map((film) => `${film.title} ${film.actor?.length}`).join());

await api.PATCH("/api/film/{id}", { params: { path }, body: { tags: data?.data[0].tags } });

const actor = await api.POST("/api/actor", { body: { name: "Ann" } });
await api.POST("/api/film_actor", { body: { filmId: path.id, actorId: actor.data?.id ?? 0 } });
const role = await api.GET("/api/film_actor/{key}", { params: { path: { key: `${path.id},${actor.data?.id}` } } });
const groups = await api.GET("/aggregate/film", { params: { query: { title: "Epic" } } });
console.log(role.response.status, groups.data?.data[0].count);

const { error } = await api.GET("/api/film/{id}", { params: { path: { id: -1 } } });
console.log(error?.code);

export async function mistakes() {
  // @ts-expect-error There is no such relation.
  await api.GET("/api/film", { params: { query: { include: ["actr"] } } });
  // @ts-expect-error There is no such field.
  await api.GET("/api/film", { params: { query: { sort: ["-lenght"] } } });
  // @ts-expect-error A length is a number.
  await api.GET("/api/film", { params: { query: { "length.gte": "long" } } });
  // @ts-expect-error There is no such field.
  const body = { titel: "Saga" } satisfies components["schemas"]["FilmPatch"];
  await api.PATCH("/api/film/{id}", { params: { path }, body });
  // @ts-expect-error There is no such code.
  return error?.code === "not_fuond";
}
