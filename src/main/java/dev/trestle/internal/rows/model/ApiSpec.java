package dev.trestle.internal.rows.model;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Faults;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.catalog.Catalog;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What YAML and Java say about the whole API. Both fill in a new one for the start, and for each
 * reload.
 */
public final class ApiSpec {
  /** What is wrong with it, as far as it has been read and built. */
  public final Faults faults = new Faults();

  /** The findings of {@code check} that are meant. */
  public final List<DeclaredName> accepted = new ArrayList<>();

  public final ObjectNode info = Json.object();

  /** Those that belong to no resource, as of files. */
  public final List<Grant> otherGrants = new ArrayList<>();

  /** The path under which the resources lie. */
  public String prefix = "/api";

  /** The path under which Trestle's other routes lie. Only a plug-in has one. */
  public String root = "";

  public boolean databaseNaming;
  public boolean bigNumbersAsStrings;
  public boolean onlyListed;

  /** Whether anybody gets the whole OpenAPI document, also in production. */
  public boolean fullOpenApi;

  public @Nullable RowSecurity rowSecurity;
  public final List<FunctionSpec> functions = new ArrayList<>();

  /** Where {@code functions: granted} stands, if it does. */
  public @Nullable DeclaredName grantedFunctions;

  private final Map<String, ResourceSpec> resources = new LinkedHashMap<>();

  /** The one declaration of a table, by its name in the API. */
  public ResourceSpec resource(DeclaredName table) {
    return resources.computeIfAbsent(table.name(), name -> new ResourceSpec(table));
  }

  public Optional<ResourceSpec> declared(String name) {
    return Optional.ofNullable(resources.get(name));
  }

  public boolean any(Predicate<ResourceSpec> test) {
    return resources.values().stream().anyMatch(test);
  }

  /** Takes a path such as {@code /api/v1}. A slash alone means none. */
  public void prefix(DeclaredName path) {
    if (!path.name().matches("/?|(/[\\w-][\\w.-]*)+/?")) {
      throw path.fault(
          Names.shown(path.name())
              + " is no prefix. Write a path such as /api/v1, of letters, digits, . - and _.");
    }
    prefix = path.name().replaceFirst("/$", "");
  }

  public boolean isSupabase() {
    return rowSecurity != null && rowSecurity.supabase();
  }

  /** What the catalog must be asked, for a model of these schemas. */
  public Catalog.Scope scope(List<String> schemas) {
    return new Catalog.Scope(
        schemas,
        isSupabase() ? List.of(RowSecurity.SUPABASE_USERS) : List.of(),
        rowSecurity == null ? List.of() : rowSecurity.names(),
        grantedFunctions != null || !functions.isEmpty() || any(spec -> !spec.computed.isEmpty()),
        any(spec -> spec.live != null || spec.history != null));
  }

  Map<String, ResourceSpec> resources() {
    return resources;
  }
}
