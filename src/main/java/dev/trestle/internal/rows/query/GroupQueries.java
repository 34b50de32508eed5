package dev.trestle.internal.rows.query;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.GroupTerm.Kind;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.validation.Validation;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads requests for aggregates. Each becomes a list of groups, with a field for each of their
 * values.
 */
public final class GroupQueries {
  public static final List<String> PARAMETERS =
      List.of(
          "by",
          "zone",
          "sum",
          "avg",
          "min",
          "max",
          "distinct",
          "having",
          "sort",
          "limit",
          "skip",
          "page",
          "cursor",
          "count",
          "q",
          "filter");
  private static final int MAX_TERMS = 40;

  private record Key(ApiResource base, List<GroupTerm> terms) {}

  private final boolean bigNumbersAsStrings;

  /** Plans know a resource by its identity, so equal requests must get the same one. */
  private final LoadingCache<Key, ApiResource> results =
      Caffeine.newBuilder().executor(Runnable::run).maximumSize(500).build(this::describe);

  public GroupQueries(boolean bigNumbersAsStrings) {
    this.bigNumbersAsStrings = bigNumbersAsStrings;
  }

  public ListQuery parse(
      QueryString query, ApiResource base, VisibleNames vocabulary, boolean streamed) {
    Validation at = Validation.start(null).at("query");
    Operands operands = new Operands();
    LocalTimes times = times(query.single("zone"), at.at("zone"));
    Filter filter =
        new FilterParser(base, vocabulary, operands, times).parse(query, PARAMETERS, at);
    List<GroupTerm> terms =
        Stream.of(Kind.values())
            .flatMap(kind -> terms(kind, query, base, vocabulary, at.at(kind.word())))
            .distinct()
            .toList();
    // The count comes unasked.
    if (terms.size() - 1 > MAX_TERMS) {
      at.reject("too_many", "asks for more values of each group than the limit of " + MAX_TERMS);
    }
    int zone = operands.add(times.zone().getId(), "query.zone");
    InvalidQuery.throwIfFaulty(at);
    ApiResource groups = results.get(new Key(base, terms));
    String having = query.single("having");
    Filter kept =
        having == null
            ? Filter.EVERYTHING
            : new FilterParser(groups, vocabulary, operands, times).json(having, at.at("having"));
    Order order =
        Order.parse(
            groups,
            Objects.requireNonNullElse(query.single("sort"), terms.get(0).fullName()),
            vocabulary,
            at.at("sort"));
    Page page = Page.parse(groups, order, query, operands, streamed, at);
    InvalidQuery.throwIfFaulty(at);
    return new ListQuery(
        Selection.whole(groups, vocabulary.audience()),
        kept,
        order,
        page,
        operands,
        new Origin.Groups(base, filter, terms, zone));
  }

  private static Stream<GroupTerm> terms(
      Kind kind, QueryString query, ApiResource base, VisibleNames vocabulary, Validation at) {
    if (kind == Kind.COUNT) {
      return Stream.of(new GroupTerm(kind, "", List.of(), null, ""));
    }
    return Stream.ofNullable(query.single(kind.word()))
        .flatMap(list -> Stream.of(list.split(",", -1)))
        .flatMap(name -> Stream.ofNullable(term(kind, name.strip(), base, vocabulary, at)));
  }

  private static @Nullable GroupTerm term(
      Kind kind, String name, ApiResource base, VisibleNames vocabulary, Validation at) {
    Predicate<ApiField> usable =
        field -> field.isOpenTo(vocabulary.audience()) && field.uses().filterable();
    int dot = name.lastIndexOf('.');
    FieldPath time =
        kind == Kind.BY && dot > 0
            ? vocabulary.resolve(
                base, name.substring(0, dot), usable, List.of(), Validation.start(null))
            : null;
    boolean cut = time != null && time.field() != null;
    FieldPath path = cut ? time : vocabulary.resolve(base, name, usable, List.of(), at);
    if (path == null) {
      return null;
    }
    ApiField field = path.field();
    String unit = cut ? name.substring(dot + 1) : "";
    if (field == null
        || !path.inside().isEmpty()
        || path.relations().stream().anyMatch(Relation::isToMany)) {
      at.reject(
          "not_allowed", Names.shown(name) + " is not a field of this row or of a to-one relation");
    } else if (cut && !canCut(field.codec(), unit)) {
      at.reject(
          "not_allowed",
          Names.shown(name)
              + " cannot be had. Only a date or a timestamp can be cut, and a date not to the hour. The periods are: "
              + String.join(", ", GroupTerm.UNITS));
    } else if (kind.typeFor(field).isEmpty()) {
      List<String> fitting =
          base.fields().stream()
              .filter(usable)
              .filter(other -> kind.typeFor(other).isPresent())
              .map(ApiField::name)
              .toList();
      at.reject(
          "invalid_type",
          Names.shown(name) + " is not " + kind.takes + "." + Names.suggestion(name, fitting));
    } else {
      return new GroupTerm(kind, name, path.relations(), field, unit);
    }
    return null;
  }

  private static boolean canCut(Codec codec, String unit) {
    return codec.hasDate()
        && GroupTerm.UNITS.contains(unit)
        && (codec.isTimestamp() || !unit.equals("hour"));
  }

  /**
   * PostgreSQL would read +02 with the opposite sign, and CET with no summer time, so only full
   * names are taken.
   */
  private static LocalTimes times(@Nullable String name, Validation at) {
    if (name != null
        && !(name.matches("UTC|.+/.+") && ZoneId.getAvailableZoneIds().contains(name))) {
      at.reject("invalid_format", "must be the name of a time zone, such as Europe/Paris");
      return LocalTimes.UTC;
    }
    return name == null ? LocalTimes.UTC : new LocalTimes(ZoneId.of(name));
  }

  private ApiResource describe(Key key) {
    List<ApiField> fields = new ArrayList<>();
    for (GroupTerm term : key.terms) {
      Column column = Column.ofQuery("g" + fields.size(), term.type(), null);
      fields.add(ApiField.of(term.fullName(), column, bigNumbersAsStrings));
    }
    return ApiResource.ofResult(key.base.name(), fields, key.base.maxLimit());
  }
}
