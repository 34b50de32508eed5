// A program against the example, with the types that openapi-typescript makes from its document.
import createClient from "openapi-fetch";
import type { paths } from "./api.js";

declare const process: { argv: string[] };

function sure<T>({ data, error }: { data?: T; error?: unknown }): T {
  if (data === undefined) throw new Error(JSON.stringify(error));
  return data;
}

const baseUrl = process.argv[2];
const body = { name: "Writer", email: "writer@example.com", password: "a long password" };
const { accessToken } = sure(await createClient<paths>({ baseUrl }).POST("/auth/register", { body }));
const api = createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${accessToken}` } });

for (const title of ["One post", "Two posts", "Three posts", "A draft"]) {
  const post = sure(await api.POST("/api/posts", { body: { title, published: title !== "A draft" } }));
  sure(await api.PATCH("/api/posts/{id}", { params: { path: { id: post.id! } }, body: { body: post.slug } }));
}

let cursor: string | undefined;
do {
  const page = sure(
    await api.GET("/api/posts", {
      params: { query: { published: true, include: ["author"], sort: ["title"], limit: 2, cursor } },
    }),
  );
  console.log(page.data.map((post) => `${post.body} by ${post.author?.name}`).join(", "));
  cursor = page.meta.next ?? undefined;
} while (cursor);
