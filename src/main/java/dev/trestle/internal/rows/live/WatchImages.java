package dev.trestle.internal.rows.live;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.store.catalog.TableName;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntConsumer;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** What one plan needs to know of a batch of changes. */
final class WatchImages {
  /** A key that has changed, and the first change that names it. */
  record Touched(String key, int change) {}

  private record Image(JsonNode image, int change) {}

  final List<Touched> keys = new ArrayList<>();
  final List<Touched> formers = new ArrayList<>();
  private final List<RowChange> changes;
  private final List<Image> own = new ArrayList<>();
  private final Map<String, Touched> known = new HashMap<>();
  private final List<ArrayNode> arrays = new ArrayList<>();
  private final ApiResource resource;
  private final Reach reach;
  private boolean judgeable = true;

  /**
   * {@code ownRows} picks among the changes of the list's own table, by their places. Those that
   * influence it all count.
   */
  WatchImages(ApiResource resource, Reach reach, List<RowChange> changes, IntPredicate ownRows) {
    this.changes = changes;
    this.resource = resource;
    this.reach = reach;
    IntStream.range(0, 2 + reach.influences().size()).forEach(slot -> arrays.add(Json.array()));
    Set<String> unjudged =
        reach.unjudged().stream().map(TableName::sql).collect(Collectors.toSet());
    judgeable = changes.stream().noneMatch(change -> unjudged.contains(change.table()));
    forEachIn(resource, ownRows, i -> own(changes.get(i), i));
    for (int n = 0; n < reach.influences().size(); n++) {
      Reach.Influence influence = reach.influences().get(n);
      ArrayNode images = arrays.get(2 + n);
      forEachIn(influence.resource(), i -> true, i -> influence(influence, changes.get(i), images));
    }
  }

  boolean areJudgeable() {
    return judgeable;
  }

  boolean isEmpty() {
    return arrays.stream().allMatch(ArrayNode::isEmpty);
  }

  /** The values of the plan's slots for images. */
  List<String> slots() {
    return arrays.stream().map(ArrayNode::toString).toList();
  }

  /** The old and new rows in these columns, as JSON. Empty if the log lacks any of the values. */
  Optional<String> ownRows(List<ApiField> columns) {
    return own.stream().allMatch(row -> RowChange.holds(row.image, columns))
        ? Optional.of(
            Json.text(own.stream().map(row -> RowChange.part(row.image, columns)).toList()))
        : Optional.empty();
  }

  /**
   * The same, with only those changes of the list's own table that have a row at one of these
   * places of {@link #ownRows}.
   */
  WatchImages narrowedTo(List<Integer> places) {
    return new WatchImages(
        resource,
        reach,
        changes,
        places.stream().map(place -> own.get(place).change).collect(Collectors.toSet())::contains);
  }

  boolean hasInfluences() {
    return !arrays.stream().skip(2).allMatch(ArrayNode::isEmpty);
  }

  private void forEachIn(ApiResource changed, IntPredicate wanted, IntConsumer action) {
    String table = changed.table().name().sql();
    for (int i = 0; i < changes.size() && judgeable; i++) {
      if (wanted.test(i) && changes.get(i).table().equals(table)) {
        judgeable = changes.get(i).operation() != null;
        action.accept(i);
      }
    }
  }

  private void own(RowChange change, int place) {
    change
        .images()
        .limit(change.alters(reach.rights()) ? 2 : 1)
        .forEach(image -> own.add(new Image(image, place)));
    change.after().ifPresent(image -> touch(image, place));
    change.before().ifPresent(image -> touch(image, place).ifPresent(key -> former(image, key)));
  }

  private void former(JsonNode image, Touched key) {
    judgeable &= RowChange.holds(image, reach.rights());
    ObjectNode former =
        RowChange.part(image, reach.rights()).setAll(RowChange.part(image, reach.filtered()));
    // A removal too many does no harm, as long as the caller could see the row.
    if (!RowChange.holds(image, reach.filtered())) {
      former.put(WatchPlan.UNFILTERED, true);
    }
    arrays.get(1).add(former);
    formers.add(key);
  }

  private Optional<Touched> touch(JsonNode image, int place) {
    Optional<RowKey> key = RowChange.key(image, resource);
    judgeable &= key.isPresent();
    return key.map(
        found ->
            known.computeIfAbsent(
                found.text(),
                text -> {
                  arrays.get(0).add(RowChange.part(image, resource.key()));
                  keys.add(new Touched(text, place));
                  return keys.get(keys.size() - 1);
                }));
  }

  private void influence(Reach.Influence influence, RowChange change, ArrayNode images) {
    if (change.alters(influence.used())) {
      for (JsonNode image : change.images().toList()) {
        judgeable &= RowChange.holds(image, influence.judged());
        images.add(RowChange.part(image, influence.judged()));
      }
    }
  }
}
