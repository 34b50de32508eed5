package dev.trestle.internal.feature.files;

import static dev.trestle.internal.store.tables.Tables.FILES;

import dev.trestle.config.Config;
import dev.trestle.config.Setting;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Routes;
import dev.trestle.http.Upload;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.text.Mention;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.rows.model.ResourceSpec;
import dev.trestle.internal.rows.yaml.ResourceYaml;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.tables.tables.records.FilesRecord;
import dev.trestle.service.Storage;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.stream.Stream;

/** {@code /files}, as {@code files:} declares it. A file belongs to whoever uploaded it. */
public final class FileRoutes {
  private static final Param<UUID> ID = Param.path("id", UUID.class);

  private record StoredFile(UUID id, String name, long size, String contentType, String url) {}

  private record StoredFiles(List<StoredFile> data) {}

  private final ResourceSpec rules = new ResourceSpec(new Mention("files", ""));
  private final List<String> types = new ArrayList<>();

  public void read(Yaml files) {
    files.read(
        Map.of(
            "access",
            new ResourceYaml(rules)::access,
            "types",
            list ->
                list.items()
                    .forEach(
                        item ->
                            types.add(
                                item.as(
                                    name ->
                                        Setting.string(name)
                                            .check(
                                                type -> type.matches("[\\w*.+-]+/[\\w*.+-]+"),
                                                "media types such as image/* or application/pdf"))))));
    grants()
        .filter(grant -> grant.where() != null)
        .findFirst()
        .ifPresent(
            grant -> {
              throw grant.who().fault("files have no columns, so their access takes no where.");
            });
  }

  /** Whoever may pass for some file passes the route, and the handler then looks at the owner. */
  public void declare(Routes routes, Config config) {
    routes
        .post("/files")
        .summary("Upload files")
        .access(atLeast(Operation.CREATE))
        .returns(201, StoredFiles.class)
        .files(
            config.get(LimitSettings.FILES),
            config.get(LimitSettings.FILE_SIZE),
            types.toArray(String[]::new))
        .handle(FileRoutes::store);
    routes
        .get("/files/{id}")
        .summary("Download a file, or a range of it")
        .access(atLeast(Operation.READ))
        .params(ID)
        .returns(200, Void.class)
        .handle(call -> new Download(find(call, Operation.READ), call).reply());
    routes
        .delete("/files/{id}")
        .summary("Delete a file")
        .access(atLeast(Operation.DELETE))
        .params(ID)
        .returns(204, Void.class)
        .handle(
            call -> {
              FilesRecord file = find(call, Operation.DELETE);
              new Download(file, call).requireConditions();
              call.service(Storage.class).delete(key(file.getId()));
              file.delete();
              return null;
            });
  }

  public Stream<Grant> grants() {
    return Stream.of(Operation.values()).flatMap(operation -> grants(operation).stream());
  }

  static String key(UUID id) {
    return "uploads/" + id;
  }

  private static StoredFiles store(Call call, List<Upload> uploads) {
    call.service(OwnSchema.class).require("Files");
    Storage storage = call.service(Storage.class);
    List<FilesRecord> rows = new ArrayList<>();
    try {
      for (Upload upload : uploads) {
        FilesRecord row =
            new FilesRecord(
                UUID.randomUUID(),
                upload.name(),
                upload.size(),
                upload.contentType(),
                call.caller().id().orElse(null),
                OffsetDateTime.now(call.clock()));
        rows.add(row);
        storage.put(key(row.getId()), upload.file());
      }
      call.sql().insertInto(FILES).set(rows).execute();
    } catch (RuntimeException e) {
      rows.forEach(row -> storage.delete(key(row.getId())));
      throw e;
    }
    String base =
        call.config()
            .get(ServerSettings.URL)
            .map(url -> url.toString().replaceFirst("/$", ""))
            .orElse("");
    return new StoredFiles(
        rows.stream()
            .map(
                row ->
                    new StoredFile(
                        row.getId(),
                        row.getName(),
                        row.getSize(),
                        row.getContentType(),
                        base + "/files/" + row.getId()))
            .toList());
  }

  private FilesRecord find(Call call, Operation operation) {
    call.service(OwnSchema.class).require("Files");
    Identity caller = (Identity) call.caller();
    FilesRecord file =
        call.sql()
            .fetchOptional(FILES, FILES.ID.eq(call.get(ID)))
            .filter(found -> may(operation, found, caller) || may(Operation.READ, found, caller))
            .orElseThrow(() -> Problem.notFound("There is no such file."));
    if (!may(operation, file, caller)) {
      throw new AccessDenied(operation.verb() + " this file");
    }
    return file;
  }

  private boolean may(Operation operation, FilesRecord file, Identity caller) {
    Permit permit = Permit.of(grants(operation), caller.audience());
    return permit.all()
        || (!permit.isDenied() && caller.id().filter(id -> id.equals(file.getOwner())).isPresent());
  }

  private Access atLeast(Operation operation) {
    return grants(operation).stream()
        .map(grant -> grant.isFor("owner") ? Access.USER : Access.role(grant.who().name()))
        .reduce(Access::or)
        .orElse(Access.ADMIN);
  }

  private List<Grant> grants(Operation operation) {
    return rules.access.getOrDefault(
        operation, Objects.requireNonNullElse(rules.accessToAll, List.of()));
  }
}
