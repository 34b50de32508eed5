import { createClient } from "./api.js";
import { equal, typed } from "./expect.js";

export default async function (url: string, token: string) {
  const api = createClient({ url, token });
  const { data } = await api.from("film").list({
    filter: {
      rating: "PG",
      specialFeatures: { $contains: ["Deleted Scenes"] },
      actor: { $some: { lastName: "GUINESS" } },
    },
    fields: ["title", "rating", "language.name", "actor:count"],
    sort: ["title"],
    limit: 1,
  });
  typed<"G" | "PG" | "PG-13" | "R" | "NC-17" | null>()(data[0]!.rating);
  equal([data[0]!.title, data[0]!.actorCount], ["ACADEMY DINOSAUR", 10]);
  const customer = await api.from("customer").get(1, { include: ["address.city.country"] });
  equal(customer.address.city.country.country, "Japan");
  equal((await api.from("film_list").list({ limit: 2 })).data.length, 2);
}

export function mistakes(api: ReturnType<typeof createClient>) {
  api.from("film").list({ filter: { rating: "X" } }); // error
  api.from("film_list").create({}); // error
  api.from("language").list({ include: ["film"] }); // error
}
