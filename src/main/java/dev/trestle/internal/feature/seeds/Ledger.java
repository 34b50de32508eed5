package dev.trestle.internal.feature.seeds;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.store.pool.Database;
import java.security.MessageDigest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.commons.codec.digest.DigestUtils;

/** The table {@code trestle.seeds}: each seed as it was last loaded. */
record Ledger(Database database) {
  private static final String NOTE =
      """
      insert into trestle.seeds values (?, ?, ?, ?)
      on conflict (file) do update set digest = excluded.digest, parts = excluded.parts, parts_digest = excluded.parts_digest""";

  /** Some statements or lines, from the first on. */
  record Parts(long count, String digest) {
    static Parts of(Seed seed, long most) {
      MessageDigest digest = DigestUtils.getSha256Digest();
      AtomicLong seen = new AtomicLong();
      seed.forEachPart(
          part -> {
            if (seen.get() < most) {
              seen.incrementAndGet();
              digest.update((part + "\0").getBytes(UTF_8));
            }
          });
      return new Parts(seen.get(), Digests.brief(digest.digest()));
    }

    boolean begin(Seed seed) {
      return of(seed, count).equals(this);
    }
  }

  record Entry(String digest, Parts parts) {}

  /** By file. The empty name is there while the database is new. */
  Map<String, Entry> read() {
    return database.query(
        "select file, digest, parts, parts_digest from trestle.seeds",
        List.of(),
        rows -> {
          Map<String, Entry> entries = new HashMap<>();
          while (rows.next()) {
            entries.put(
                rows.getString(1),
                new Entry(rows.getString(2), new Parts(rows.getLong(3), rows.getString(4))));
          }
          return entries;
        });
  }

  void lock() {
    database.update("lock table trestle.seeds in exclusive mode", List.of());
  }

  void note(String file, Entry entry) {
    database.update(
        NOTE, List.of(file, entry.digest, Long.toString(entry.parts.count), entry.parts.digest));
  }

  void forget(String file) {
    database.update("delete from trestle.seeds where file = ?", List.of(file));
  }
}
