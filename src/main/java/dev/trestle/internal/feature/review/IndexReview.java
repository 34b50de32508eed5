package dev.trestle.internal.feature.review;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Ownership;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.ResourceSpec;
import dev.trestle.internal.rows.model.SortTerm;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Order;
import dev.trestle.internal.rows.sql.RowRules;
import dev.trestle.internal.rows.sql.WantedIndex;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableName;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Finds the indexes that a model's routes and rules would use, and that the database lacks. */
final class IndexReview {
  private record Need(Finding.Kind kind, WantedIndex index, String problem) {}

  private final ApiModel model;
  private final RowRules rules;
  private final Set<TableName> large;
  private final List<Need> needs = new ArrayList<>();

  /** The {@code large} tables are those that are too slow to search without an index. */
  IndexReview(ApiModel model, RowRules rules, Set<TableName> large) {
    this.large = large;
    this.model = model;
    this.rules = rules;
  }

  /** The widest indexes come first, since each may serve narrower needs too. */
  List<Finding> findings() {
    List<Consumer<ApiResource>> reviews =
        List.of(this::sort, this::login, this::owner, this::rules, this::parents, this::search);
    reviews.forEach(model.resources().values()::forEach);
    needs.sort(
        Comparator.comparingInt(need -> -need.index.equal().size() - need.index.order().size()));
    List<Need> advised = new ArrayList<>();
    for (Need need : needs) {
      if (need.index.isMissingIn(model.catalog())
          && advised.stream().noneMatch(other -> need.index.isServedBy(other.index))) {
        advised.add(need);
      }
    }
    return advised.stream()
        .map(need -> new Finding(need.kind, subject(need.index), need.problem, need.index.sql()))
        .toList();
  }

  private String subject(WantedIndex index) {
    List<String> columns =
        index.order().isEmpty() ? index.equal() : List.of(index.order().get(0).column());
    return model.nameOf(index.table()) + "." + String.join("+", columns);
  }

  /** Where callers read only their own rows, their lists begin at the owner. */
  private void sort(ApiResource resource) {
    List<SortTerm> order = Order.standard(resource, Audience.ADMIN).terms();
    int declared = resource.defaultSort().size();
    if ((resource.table().view() && !resource.table().materialized())
        || (declared == 0 && resource.key().isEmpty())
        || order.stream()
            .anyMatch(term -> !term.path().isEmpty() || !term.field().type().ordered())) {
      return;
    }
    List<Grant> readers = resource.access().grants(Operation.READ);
    ApiField owner = resource.ownerField();
    boolean ownOnly =
        owner != null
            && declared > 0
            && !resource.accounts().isAccountTable()
            && readers.stream().anyMatch(grant -> grant.isFor("owner"))
            && readers.stream().allMatch(grant -> grant.isFor("owner") || grant.isFor("admin"))
            && order.stream().noneMatch(term -> term.field().equals(owner));
    List<SortTerm> terms =
        resource.key().isEmpty() ? order.subList(0, Math.min(declared, order.size())) : order;
    add(
        Finding.Kind.SORT_INDEX,
        WantedIndex.on(
            resource,
            WantedIndex.Kind.PLAIN,
            ownOnly ? List.of(owner) : List.of(),
            terms,
            Math.min(Math.max(1, declared), terms.size())),
        "No index gives the default order of " + resource + ", so each list sorts all its rows.");
  }

  /** {@code q} looks in every text field, so one without an index makes it read all rows. */
  private void search(ApiResource resource) {
    if (!large.contains(resource.table().name()) || !resource.publishes(Published.LIST)) {
      return;
    }
    List<ApiField> open =
        resource.fields().stream().filter(field -> field.isOpenTo(Audience.ADMIN)).toList();
    List<ApiField> vectors = open.stream().filter(field -> field.type().is("tsvector")).toList();
    WantedIndex.Kind kind = vectors.isEmpty() ? WantedIndex.Kind.TRIGRAMS : WantedIndex.Kind.WORDS;
    List<ApiField> bare =
        (vectors.isEmpty()
                ? open.stream().filter(field -> field.codec().isText())
                : vectors.stream())
            .filter(
                field ->
                    WantedIndex.on(resource, kind, List.of(field))
                        .filter(index -> index.isMissingIn(model.catalog()))
                        .isPresent())
            .toList();
    add(
        Finding.Kind.SEARCH_INDEX,
        WantedIndex.on(resource, kind, bare),
        "No index finds text in " + columns(resource, bare) + ", so a search by q reads all rows.");
  }

  private void login(ApiResource resource) {
    for (ApiField login :
        resource.accounts().isAccountTable()
            ? resource.accounts().marked(ResourceSpec.Mark.LOGIN)
            : List.<ApiField>of()) {
      lookupInAnyCase(
          Finding.Kind.LOGIN_INDEX, resource, login, "so each sign-in reads all accounts.");
    }
  }

  private void lookupInAnyCase(
      Finding.Kind kind, ApiResource resource, ApiField field, String use) {
    boolean citext = field.codec().ignoresCase();
    add(
        kind,
        WantedIndex.on(
            resource,
            citext ? WantedIndex.Kind.PLAIN : WantedIndex.Kind.LOWER_CASE,
            List.of(field)),
        "No index finds " + columns(resource, List.of(field)) + " in any case, " + use);
  }

  private void owner(ApiResource resource) {
    Ownership ownership = resource.ownership();
    if (ownership != null) {
      List<Relation> parents = ownership.parents();
      ApiResource holder = parents.isEmpty() ? resource : parents.get(parents.size() - 1).target();
      String use = "so finding an owner's rows of " + resource + " reads all rows.";
      lookup(Finding.Kind.OWNER_INDEX, holder, List.of(ownership.field()), use);
      parents.forEach(
          parent ->
              lookup(
                  Finding.Kind.OWNER_INDEX,
                  parent.first().from(),
                  parent.first().fromFields(),
                  use));
    }
  }

  private void rules(ApiResource resource) {
    String use = "so an access rule of " + resource + " reads all its rows.";
    rules
        .of(resource)
        .flatMap(filter -> Filter.find(Filter.Related.class, filter))
        .flatMap(related -> related.relation().links().stream())
        .forEach(link -> lookup(Finding.Kind.RULE_INDEX, link.to(), link.toFields(), use));
    rules
        .comparedWithCaller(resource)
        .forEach(
            test -> {
              ApiField field = test.getValue().field();
              if (test.getValue().isLookup()) {
                lookup(Finding.Kind.RULE_INDEX, test.getKey(), List.of(field), use);
              } else {
                lookupInAnyCase(Finding.Kind.RULE_INDEX, test.getKey(), field, use);
              }
            });
  }

  /**
   * Those that are only declared count too, and so do foreign keys to tables that are not served.
   */
  private void parents(ApiResource resource) {
    if (resource.table().view()) {
      return;
    }
    Stream.concat(
            resource.table().constraints(Constraint.Foreign.class).stream()
                .map(key -> resource.columns(key.columns())),
            resource.relations().parents().map(relation -> relation.first().fromFields()))
        .forEach(
            key ->
                lookup(
                    Finding.Kind.FOREIGN_KEY_INDEX,
                    resource,
                    key,
                    "so listing a parent's children, or deleting it, reads all rows."));
  }

  private void lookup(Finding.Kind kind, ApiResource resource, List<ApiField> fields, String use) {
    add(
        kind,
        WantedIndex.on(resource, WantedIndex.Kind.PLAIN, fields),
        "No B-tree index begins with " + columns(resource, fields) + ", " + use);
  }

  private void add(Finding.Kind kind, Optional<WantedIndex> index, String problem) {
    index.ifPresent(wanted -> needs.add(new Need(kind, wanted, problem)));
  }

  private static String columns(ApiResource resource, List<ApiField> fields) {
    return fields.stream()
        .map(field -> resource + "." + field.column().name())
        .collect(Collectors.joining(" and "));
  }
}
