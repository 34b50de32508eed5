import { ApiError, createClient, etag, type Filter, type Row } from "./api.js";
import { equal, refusal, typed, until } from "./expect.js";

export default async function (url: string, token: string) {
  const api = createClient({ url });
  const admin = createClient({ url, token });
  const email = `${Math.random()}@example.com`;
  const { user } = await api.auth.register({ email, password: "long enough", name: "Ann" });
  await api.auth.logout();
  equal(await api.auth.user(), null);
  await api.auth.login({ email, password: "long enough" });

  const posts = api.from("posts");
  const post = await posts.create({ title: `Post ${user.id}`, published: true });
  const mine: Filter<"posts"> = { "author.id": user.id, title: { $startswith: "post" } };
  const { data, meta } = await posts.list({
    filter: mine,
    sort: ["-createdAt"],
    fields: ["id", "title"],
    include: ["author"],
  });
  typed<string>()(data[0]!.author.name);
  typed<string | undefined>()(data[0]!.author.email);
  equal([data[0]!.author.name, meta.total], ["Ann", 1]);
  const deep = await posts.get(post.id, {
    fields: ["author.posts.author.name", "author.posts:count"],
    children: { "author.posts": { limit: 1 } },
  });
  typed<{ name: string }>()(deep.author.posts[0]!.author);
  equal(deep.author.postsCount, 1);

  await posts.update(post.id, { body: "new" }, { ifMatch: etag(post) });
  const stale = await refusal(posts.update(post.id, { body: "lost" }, { ifMatch: etag(post) }));
  equal(stale instanceof ApiError && [stale.status, stale.code], [412, "precondition_failed"]);
  const short = await refusal(posts.create({ title: "a" }));
  equal(short instanceof ApiError && short.details[0]?.field, "body.title");

  const product = await admin.from("products").create({ name: "Glue", price: "1.50", stock: 5 });
  for (const _ of [1, 2])
    await admin.from("products").update(product.id, { stock: { $inc: 2 } }, { idempotencyKey: email });
  equal((await api.from("products").get(product.id)).stock, 7);
  const similar = await api.rpc("similar_products", { productId: product.id }, { fields: ["name"], limit: 1 });
  typed<{ name: string }[]>()(similar.data);
  const order = await api.call("POST /api/orders", {
    body: { address: "1 High Street", items: [{ productId: product.id, quantity: 1 }] },
  });
  equal((await api.call("POST /api/orders/{id}/cancel", { params: { id: order.id } })).status, "cancelled");

  const tasks = api.from("tasks");
  const own = { description: email };
  let shown: Row<"tasks", "title">[] = [];
  const stop = tasks.watch({ filter: own, fields: ["title"] }, (rows) => (shown = rows));
  await tasks.createMany(["one", "two", "three"].map((title) => ({ title, ...own })));
  await until(() => shown.length === 3);
  equal(shown, (await tasks.list({ filter: own, fields: ["title"] })).data);
  stop();
  const titles: string[] = [];
  for await (const task of tasks.iterate({ filter: own, sort: ["title"], limit: 2 })) titles.push(task.title);
  equal(titles, ["one", "three", "two"]);
  equal(await tasks.updateMany({ filter: { ...own, title: { $in: ["one"] } } }, { status: "done" }), { affected: 1 });
  const groups = await tasks.aggregate({ filter: own, by: ["status"], max: ["title"], sort: ["-count"] });
  typed<"pending" | "in_progress" | "done" | "archived">()(groups.data[0]!.by.status);
  equal(groups.data[0], { by: { status: "pending" }, count: 2, max: { title: "two" } });
  equal(await tasks.deleteMany({ filter: own }), { affected: 3 });

  const [file] = (await admin.files.upload(new File(["{}"], "a.json", { type: "application/json" }))).data;
  equal(await (await admin.files.download(file!.id)).text(), "{}");
}

export async function mistakes(api: ReturnType<typeof createClient>) {
  const posts = api.from("posts");
  api.from("psots"); // error
  (await posts.list({ fields: ["id", "title"] })).data[0]!.body; // error
  (await posts.list()).data[0]!.author; // error
  (await posts.list({ include: ["author"] })).data[0]!.author.passwordHash; // error
  (await api.from("organisations").get(1, { include: ["founder"] })).founder.name; // error
  (await api.from("tasks").get(1)).description.length; // error
  posts.list({ fields: ["titel"] }); // error
  posts.list({ fields: ["author.posts.nope"] }); // error
  posts.list({ include: ["auhtor"] }); // error
  posts.list({ include: ["author.name"] }); // error
  posts.list({ sort: ["-craetedAt"] }); // error
  posts.list({ sort: ["author.posts.title"] }); // error
  posts.list({ fitler: {} }); // error
  posts.list({ filter: { titel: "a" } }); // error
  posts.list({ filter: { "author.nmae": "a" } }); // error
  posts.list({ filter: { viewCount: { $gtee: 4 } } }); // error
  posts.list({ filter: { viewCount: { $startswith: "4" } } }); // error
  posts.list({ filter: { viewCount: "four" } }); // error
  posts.list({ filter: { $or: [{ author: { $some: { nope: 1 } } }] } }); // error
  posts.list({ include: ["author"], children: { author: { limit: 1 } } }); // error
  api.from("tasks").list({ filter: { status: { $in: ["done", "dnoe"] } } }); // error
  api.from("tasks").create({ title: "a", status: "dnoe" }); // error
  posts.create({ body: "no title" }); // error
  posts.create({ title: "a", titel: "a" }); // error
  posts.create({ title: "a", id: 1 }); // error
  posts.update(1, { createdAt: "2027-01-01" }); // error
  posts.update(1, { title: null }); // error
  posts.update(1, { title: { $inc: 1 } }); // error
  posts.deleteMany({}); // error
  posts.watch({}, () => {}); // error
  posts.history(); // error
  posts.aggregate({ sum: ["title"] }); // error
  posts.aggregate({ by: ["title"], sort: ["sum.viewCount"] }); // error
  (await posts.aggregate({ by: ["title"] })).data[0]!.sum; // error
  api.from("order_items").get(1); // error
  api.from("organisations").update(1, { projects: [{ name: "a" }] }); // error
  api.from("organisations").update(1, { projects: { $add: [{ nmae: "a" }] } }); // error
  api.from("organisations").update(1, { projects: { $update: [{ name: "a" }] } }); // error
  api.rpc("similar_products", {}); // error
  api.rpc("nope"); // error
  api.call("POST /api/orders/{id}/cancel"); // error
  api.call("POST /api/orders", { body: { address: "a" } }); // error
  api.auth.login({ name: "a", password: "b" }); // error
  new ApiError(400, {}).code === "not_fuond"; // error
}
