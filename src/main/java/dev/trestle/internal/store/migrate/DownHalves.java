package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.DataDir;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Optional;

/**
 * The down half that each migration had while it was as it was applied. An edited file no longer
 * tells.
 */
public record DownHalves(DataDir folder) {
  void keep(Migration applied) {
    Script down = applied.down().orElse(null);
    if (down == null
        || find(applied.id(), applied.up().checksum()).filter(down::equals).isPresent()) {
      return;
    }
    try {
      Path file = fileOf(applied.id(), applied.up().checksum());
      Path draft =
          Files.writeString(
              file.resolveSibling("draft"),
              Json.object()
                  .put("file", down.file())
                  .put("sql", down.sql())
                  .put("line", down.firstLine())
                  .put("transactional", down.transactional())
                  .toString());
      Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw folder.unusable(e);
    }
  }

  Optional<Script> find(String id, int checksum) {
    try {
      return Optional.of(fileOf(id, checksum))
          .filter(Files::exists)
          .map(TextFiles::read)
          .map(Json::parse)
          .map(
              kept ->
                  new Script(
                      kept.path("file").asText(),
                      kept.path("sql").asText(),
                      kept.path("line").asInt(),
                      kept.path("transactional").asBoolean()));
    } catch (IOException e) {
      throw folder.unusable(e);
    }
  }

  private Path fileOf(String id, int checksum) throws IOException {
    return folder
        .privateFolder("down-halves")
        .resolve(id + "_" + Integer.toHexString(checksum) + ".json");
  }
}
