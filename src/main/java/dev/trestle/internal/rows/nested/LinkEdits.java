package dev.trestle.internal.rows.nested;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a body does to the links of one row. It takes keys, and writes only the junction. */
final class LinkEdits implements NestedSave.Step {
  private record Link(RowKey target, String place) {}

  private final NestedSave save;
  private final StoredChildren stored;
  private final List<Link> removed = new ArrayList<>(0);
  private final List<Link> added = new ArrayList<>(0);

  LinkEdits(NestedSave save, StoredChildren stored, List<Edit> edits) {
    this.save = save;
    this.stored = stored;
    for (Edit edit : edits) {
      if (edit.kind() == Edit.Kind.UPDATE) {
        edit.at()
            .reject(
                "not_allowed",
                "cannot change linked rows, which other rows share. Use $set, $add or $remove with their keys");
      } else if (stored.hasKey(edit.at())) {
        read(edit);
      }
    }
  }

  @Override
  public void write(StoredRow parent, @Nullable JsonOutput created) {
    Links links = new Links(save.rows, stored.relation);
    Map<ApiField, String> own = Links.keyFor(stored.relation.first(), parent);
    removed.forEach(link -> Places.at(link.place, () -> links.unlink(own, link.target)));
    for (Link link : added) {
      if (!Places.at(link.place, () -> links.link(own, link.target))) {
        throw new ValidationException(link.place, "not_found", SqlErrors.NO_SUCH_PARENT);
      }
    }
  }

  private void read(Edit edit) {
    boolean replaces = edit.kind() == Edit.Kind.SET;
    List<StoredRow> unlisted = new ArrayList<>(replaces ? stored.all(edit.at()) : List.of());
    for (Edit.Item item : edit.items()) {
      save.count(item.value());
      stored
          .keys
          .alone(item)
          .ifPresent(
              key -> {
                Optional<StoredRow> linked = replaces ? stored.find(key) : Optional.empty();
                linked.ifPresentOrElse(
                    unlisted::remove,
                    () ->
                        plan(
                            edit.kind() == Edit.Kind.REMOVE ? Operation.DELETE : Operation.CREATE,
                            new RowKey(stored.relation.target(), key),
                            item.at()));
              });
    }
    unlisted.forEach(row -> row.key().ifPresent(key -> plan(Operation.DELETE, key, edit.at())));
  }

  private void plan(Operation operation, RowKey target, Validation at) {
    if (save.allows(stored.relation, operation, at)) {
      (operation == Operation.DELETE ? removed : added).add(new Link(target, at.path()));
    }
  }
}
