package dev.trestle.internal.feature.crud;

import dev.trestle.http.BuiltIn;
import dev.trestle.http.Reply;
import dev.trestle.internal.apidocs.RowDocs;
import dev.trestle.internal.apidocs.Visibility;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.ReplacedRoutes;
import dev.trestle.internal.feature.RowRoutes;
import dev.trestle.internal.feature.cache.CachedReads;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.server.openapi.OperationDoc;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Idempotency;
import dev.trestle.internal.server.routing.Router;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Lays out the generated routes. */
final class CrudEndpoints {
  private final ApiVersion api;
  private final RowStore store;
  private final ReplacedRoutes replaced;
  private final CachedReads cache;
  private final Idempotency idempotency;
  private final List<Endpoint> endpoints = new ArrayList<>();

  CrudEndpoints(ApiVersion api, Idempotency idempotency) {
    replaced = new ReplacedRoutes(api.customRoutes());
    this.api = api;
    store = api.rows();
    cache = api.part(CachedReads.class);
    this.idempotency = idempotency;
  }

  /** {@code others} may stand in a batch too. */
  List<Endpoint> all(List<Endpoint> others) {
    store.model().resources().values().forEach(this::add);
    if (api.serves(BuiltIn.BATCHES) && !(endpoints.isEmpty() && others.isEmpty())) {
      BatchRoute batch =
          new BatchRoute(
              new Router(Stream.concat(endpoints.stream(), others.stream()).toList()),
              replaced,
              idempotency,
              api.definition().api);
      add("POST", api.path("/batch"), batch::serve, batch::describe);
    }
    return endpoints;
  }

  private void add(ApiResource resource) {
    ReadRoutes reads = new ReadRoutes(resource, cache);
    CreateRoutes creates = new CreateRoutes(resource, replaced, idempotency);
    WriteRoutes writes = new WriteRoutes(resource, replaced, idempotency);
    boolean updates = resource.access().supports(Operation.UPDATE) && !replaced.update(resource);
    boolean deletes = resource.access().supports(Operation.DELETE) && !replaced.delete(resource);
    ResourceDocs docs = new ResourceDocs(resource);
    String rows = resource.path();
    boolean lists = resource.publishes(Published.LIST);
    if (lists) {
      add("GET", rows, reads::list, offered(resource, docs::list, Operation.READ));
    }
    if (api.serves(BuiltIn.AGGREGATES) && resource.hasAggregates() && !replaced.list(resource)) {
      add(
          "GET",
          api.path("/aggregate/" + Percent.encode(resource.name())),
          reads::aggregate,
          offered(resource, docs::aggregate, Operation.READ));
    }
    if (resource.access().supports(Operation.CREATE) && resource.publishes(Published.CREATE)) {
      add("POST", rows, creates::create, offered(resource, docs::create, Operation.CREATE));
    }
    if (updates && lists) {
      add(
          "PATCH",
          rows,
          writes::patchAll,
          offered(resource, docs::patchAll, Operation.UPDATE, Operation.READ));
    }
    if (deletes && lists) {
      add(
          "DELETE",
          rows,
          writes::deleteAll,
          offered(resource, docs::deleteAll, Operation.DELETE, Operation.READ));
    }
    if (!resource.key().isEmpty()) {
      addRow(reads, creates, writes, updates);
    }
  }

  private void addRow(ReadRoutes reads, CreateRoutes creates, WriteRoutes writes, boolean updates) {
    ApiResource resource = reads.resource();
    ResourceDocs docs = new ResourceDocs(resource);
    String row = new RowDocs(resource).rowPath();
    if (resource.publishes(Published.GET)) {
      add("GET", row, reads::get, byKey(resource, docs::get, Operation.READ));
    }
    if (updates) {
      add("PUT", row, writes::replace, byKey(resource, docs::replace, Operation.UPDATE));
      add("PATCH", row, writes::patch, byKey(resource, docs::patch, Operation.UPDATE));
    }
    if (resource.access().supports(Operation.DELETE) && resource.publishes(Published.DELETE)) {
      add("DELETE", row, writes::delete, byKey(resource, docs::delete, Operation.DELETE));
    }
    if (resource.publishes(Published.GET)) {
      addRelations(reads, creates, row);
    }
  }

  private void addRelations(ReadRoutes reads, CreateRoutes creates, String row) {
    ApiResource resource = reads.resource();
    for (String name : resource.relations().ambiguous().keySet()) {
      String path = row + "/" + Percent.encode(name);
      add("GET", path, (door, exchange) -> reads.related(door, exchange, name), null);
    }
    resource.relations().preferred().keySet().stream()
        .flatMap(name -> namesOf(resource, name))
        .forEach(name -> addRelated(reads, creates, row, name));
  }

  private static Stream<String> namesOf(ApiResource resource, String preferred) {
    Map<String, Relation> all = resource.relations().all();
    return all.keySet().stream().filter(name -> Objects.equals(all.get(name), all.get(preferred)));
  }

  private void addRelated(ReadRoutes reads, CreateRoutes creates, String row, String name) {
    ApiResource resource = reads.resource();
    Relation relation = Objects.requireNonNull(resource.relations().all().get(name));
    ResourceDocs docs = new ResourceDocs(resource);
    boolean listed = resource.relations().preferred().containsKey(name) && relation.isToMany();
    String path = row + "/" + Percent.encode(name);
    if (relation.isPublished() && !replaced.related("GET", resource, relation)) {
      add(
          "GET",
          path,
          (door, exchange) -> reads.related(door, exchange, name),
          listed
              ? following(relation, components -> docs.children(components, name, relation))
              : null);
    }
    if (relation.kind() == Relation.Kind.MANY_TO_MANY && !relation.target().key().isEmpty()) {
      addLinks(new LinkRoutes(resource, relation), path + "/{other}", listed ? name : null);
    }
    boolean children =
        relation.kind() == Relation.Kind.CHILDREN || relation.kind() == Relation.Kind.CHILD;
    if (children
        && relation.target().access().supports(Operation.CREATE)
        && !replaced.create(relation.target())
        && !replaced.related("POST", resource, relation)) {
      add(
          "POST",
          path,
          (door, exchange) -> creates.createChild(door, exchange, name),
          listed
              ? following(relation, components -> docs.createChild(components, name, relation))
                  .onlyFor(
                      audience -> new Visibility(resource, audience).mayCreateThrough(relation))
              : null);
    }
  }

  /** With no name, OpenAPI leaves them out. */
  private void addLinks(LinkRoutes links, String path, @Nullable String name) {
    ApiResource junction = links.relation().first().to();
    ResourceDocs docs = new ResourceDocs(links.resource());
    Function<Operation, @Nullable OperationDoc> doc =
        operation ->
            name == null
                ? null
                : linking(
                    links.relation(),
                    operation,
                    components -> docs.link(components, name, links.relation(), operation));
    if (!replaced.create(junction) && !replaced.link("PUT", links.relation())) {
      add("PUT", path, links::link, doc.apply(Operation.CREATE));
    }
    if (!replaced.delete(junction) && !replaced.link("DELETE", links.relation())) {
      add("DELETE", path, links::unlink, doc.apply(Operation.DELETE));
    }
  }

  private void add(
      String method,
      String path,
      BiFunction<Rows, Exchange, Reply> handler,
      @Nullable OperationDoc doc) {
    endpoints.add(RowRoutes.endpoint(store, method, path, handler, doc));
  }

  private static OperationDoc offered(ApiResource resource, OperationDoc doc, Operation... needed) {
    return doc.onlyFor(
        audience -> Stream.of(needed).allMatch(new Visibility(resource, audience)::may));
  }

  private static OperationDoc byKey(ApiResource resource, OperationDoc doc, Operation needed) {
    return doc.onlyFor(audience -> new Visibility(resource, audience).mayByKey(needed));
  }

  private static OperationDoc following(Relation relation, OperationDoc doc) {
    ApiResource parent = relation.first().from();
    return byKey(parent, doc, Operation.READ)
        .onlyFor(audience -> new Visibility(parent, audience).mayFollow(relation));
  }

  /** The path names both ends, so the caller must know them. The junction is only written. */
  private static OperationDoc linking(Relation relation, Operation needed, OperationDoc doc) {
    OperationDoc ofJunction =
        offered(relation.first().to(), doc, needed).onlyFor(relation::isOpenTo);
    return byKey(
        relation.first().from(),
        byKey(relation.target(), ofJunction, Operation.READ),
        Operation.READ);
  }
}
