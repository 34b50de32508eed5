import { createClient } from "./api.js";
import { equal, typed } from "./expect.js";

export default async function (url: string, token: string) {
  const api = createClient({ url, token });
  const line = await api.from("invoice_line").get(1, { fields: ["quantity", "track.album.artist.name"] });
  typed<string | null | undefined>()(line.track.album?.artist.name);
  equal(line.track.album?.artist.name, "Accept");
  const { data } = await api
    .from("invoice")
    .aggregate({ by: ["invoiceDate.year"], sum: ["total"], avg: ["total"], limit: 1 });
  typed<number | null>()(data[0]!.sum.total);
  equal(data[0]!.sum.total, 449.46);
  const list = await api.from("playlist").update(2, { track: { $set: [1, 2] } }, { include: ["track"] });
  equal(
    list.track.map((track) => track.trackId),
    [1, 2],
  );
  equal(await api.from("playlist_track").get({ playlistId: 2, trackId: 1 }), { playlistId: 2, trackId: 1 });
}

export async function mistakes(api: ReturnType<typeof createClient>) {
  (await api.from("track").get(1, { include: ["album"] })).album.title; // error
  api.from("playlist").update(2, { track: { $update: [1] } }); // error
  api.from("playlist").update(2, { track: { $add: [{ name: "a" }] } }); // error
  api.from("track").list({ filter: { "album.artist.title": "a" } }); // error
}
