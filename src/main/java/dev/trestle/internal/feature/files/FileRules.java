package dev.trestle.internal.feature.files;

import dev.trestle.http.Access;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.rows.model.ResourceSpec;
import dev.trestle.internal.rows.yaml.ResourceYaml;
import dev.trestle.internal.store.tables.tables.records.FilesRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** What {@code files:} declares. A file belongs to whoever uploaded it. */
final class FileRules {

  final List<String> types = new ArrayList<>();
  private final ResourceSpec rules = new ResourceSpec(new DeclaredName("files", ""));

  void read(Yaml files) {
    Consumer<Yaml> typeList = list -> types.addAll(ResourceYaml.mediaTypes(list));
    files.read(Map.of("access", new ResourceYaml(rules)::access, "types", typeList));
    for (Grant grant : grants().toList()) {
      if (grant.clauses().findAny().isPresent() || grant.fields() != null) {
        throw grant
            .who()
            .fault("files have no columns, so their access takes no where, after or fields.");
      }
    }
  }

  Stream<Grant> grants() {
    return Stream.of(Operation.values()).flatMap(operation -> grants(operation).stream());
  }

  boolean may(Operation operation, FilesRecord file, Identity caller) {
    Permit permit = Permit.of(grants(operation), caller.audience());
    return permit.all()
        || (!permit.isDenied() && caller.id().filter(id -> id.equals(file.getOwner())).isPresent());
  }

  Stream<Finding> findings() {
    return Stream.of(Operation.CREATE, Operation.DELETE)
        .filter(operation -> !Permit.of(grants(operation), Audience.ANONYMOUS).isDenied())
        .limit(1)
        .map(
            operation ->
                new Finding(
                    Finding.Kind.PUBLIC_WRITE,
                    "files",
                    "Anybody can " + operation.verb() + " files without signing in.",
                    "Under files.access in db/api.yaml, write: create: user, delete: owner"));
  }

  Access atLeast(Operation operation) {
    return grants(operation).stream().map(FileRules::door).reduce(Access::or).orElse(Access.ADMIN);
  }

  List<Grant> grants(Operation operation) {
    return rules.access.getOrDefault(
        operation, Objects.requireNonNullElse(rules.accessToAll, List.of()));
  }

  private static Access door(Grant grant) {
    Access who = grant.isFor("owner") ? Access.USER : Access.role(grant.who().name());
    return grant.message() == null ? who : who.message(grant.message());
  }
}
