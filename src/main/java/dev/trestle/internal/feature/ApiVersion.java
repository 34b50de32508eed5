package dev.trestle.internal.feature;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.BuiltIn;
import dev.trestle.http.Routes;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.HttpApi;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * One version of the API, made from one reading of the catalog. Features add to it while it is
 * built. Its routes are made only where they are served or described.
 */
public interface ApiVersion {
  RowStore rows();

  Definition definition();

  /** Adds findings, which the start logs and {@code check} shows. */
  void review(Supplier<Stream<Finding>> findings);

  /** Those that {@link #review} was given, and those of users' routes. */
  Stream<Finding> addedFindings();

  /** Answers a GET whose path begins as no route does. */
  void fallback(Endpoint endpoint);

  /** Keeps a part that depends on this version's model, for {@link #part}. */
  <T> void keep(Class<T> type, T part);

  <T> T part(Class<T> type);

  /**
   * Adds routes that are declared as users declare theirs, unless a plug-in goes without that part.
   */
  default void routes(BuiltIn part, Consumer<Routes> declaration) {
    if (serves(part)) {
      endpoints(() -> endpointsOf(declaration));
    }
  }

  /**
   * Their paths are relative to where Trestle's own routes lie, as those of {@link #routes} are.
   */
  void endpoints(Supplier<List<Endpoint>> endpoints);

  /** Adds routes under a resource's own path, whose paths are whole. */
  void resourceEndpoints(Supplier<List<Endpoint>> endpoints);

  /** The whole path of one of Trestle's own routes. */
  default String path(String own) {
    return definition().api.root + own;
  }

  default boolean serves(BuiltIn part) {
    return definition().enabled.contains(part);
  }

  /** Adds routes that may also be operations of a batch. Their paths are whole. */
  void batchable(Supplier<List<Endpoint>> endpoints);

  List<Endpoint> batchable();

  /** Adds routes that a node answers even if it only runs jobs. */
  void endpointsOfEveryNode(Supplier<List<Endpoint>> endpoints);

  List<Endpoint> endpointsOf(Consumer<Routes> declaration);

  /** The signatures of users' routes, which take the place of those with the same. */
  Set<String> customRoutes();

  /** Writes the OpenAPI document of what such callers may use. An admin's has everything. */
  void writeDocument(Audience audience, String baseUrl, JsonGenerator out) throws IOException;

  /** An admin's document of the routes that belong to no resource or function. */
  JsonNode documentOfOtherRoutes();

  void identifyCallers(Supplier<HttpApi.Callers> callers);
}
