package dev.trestle.internal.app.cli;

import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.start.Application;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.server.ListenSocket;
import dev.trestle.internal.server.guard.OpenMode;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** What a start prints: where things are, who may enter, and one request to try. */
record Banner(Project project, Application application, NodeRole role) {
  static final String HOW_TO_BEGIN =
      "Begin with the command init, put .sql files in db/migrations, or set DATABASE_URL to a database that has tables.";
  private static final int MAX_LISTED = 40;

  String text() {
    ListenSocket listener = application.listener().orElseThrow();
    String url = listener.url().toString();
    List<String> lines =
        new ArrayList<>(
            List.of(project.api().info.path("title").asText() + " is listening on " + url));
    if (role.api() && project.config().get(ServerSettings.DOCS)) {
      lines.add("  Docs       " + url + "/docs");
      lines.add("  Studio     " + url + "/studio");
    }
    lines.add("  Health     " + url + "/health");
    lines.add(
        "  Database   "
            + (project.isEmbedded()
                ? "embedded PostgreSQL in " + project.dataDir().path()
                : "DATABASE_URL"));
    if (role.readOnly()) {
      lines.add("  Read-only  every write is refused, and no job runs");
    }
    if (role.api()) {
      lines.addAll(api(url, OpenMode.isOn(project.config(), listener.isLoopback())));
    }
    return String.join("\n", lines);
  }

  private List<String> api(String url, boolean open) {
    Collection<ApiResource> resources = application.rows().model().resources().values();
    if (resources.isEmpty()) {
      return List.of(
          "", "There are no tables to serve. " + HOW_TO_BEGIN + project.migrationsElsewhere());
    }
    String names =
        resources.stream()
            .limit(MAX_LISTED)
            .map(ApiResource::name)
            .collect(Collectors.joining(", "));
    Audience stranger = new Audience(Audience.Level.ANONYMOUS, open, Set.of());
    Optional<ApiResource> readable =
        resources.stream()
            .sorted(Comparator.comparing(resource -> resource.table().view()))
            .filter(
                resource ->
                    resource.publishes(Published.LIST)
                        && resource.access().permit(Operation.READ, stranger).all())
            .findFirst();
    String path = url + readable.orElse(resources.iterator().next()).path();
    return List.of(
        "  Resources  "
            + names
            + (resources.size() > MAX_LISTED
                ? " and " + (resources.size() - MAX_LISTED) + " more"
                : ""),
        "  Admin      send Authorization: Bearer TOKEN, with "
            + project.secrets().adminTokenSource(true),
        "",
        project.api().rowSecurity != null
            ? "Resources with no access rule follow the database's grants and policies."
            : open
                ? "Open mode: resources with no access rule are open to requests from this machine.\nA tunnel that adds no header looks the same, so do not point one here."
                : "Resources with no access rule are for admins.",
        "",
        "Try: curl "
            + (readable.isPresent()
                ? ""
                : "-H \"Authorization: Bearer " + project.secrets().adminTokenInShell() + "\" ")
            + path);
  }
}
