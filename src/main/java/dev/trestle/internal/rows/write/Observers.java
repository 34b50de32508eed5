package dev.trestle.internal.rows.write;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.access.FileOwners;
import dev.trestle.internal.rows.execute.Changes;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.service.Services;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The hooks and watchers that must see each row of a write, and what they are given. */
public record Observers(
    Map<ApiResource, Hooks<?>> all, Changes changes, FileOwners files, Services context) {
  boolean watch(ApiResource resource, Operation operation) {
    return hooks(resource, operation) != null || changes.isWatched(resource);
  }

  @Nullable Hooks<?> hooks(ApiResource resource, Operation operation) {
    Hooks<?> hooks = all.get(resource);
    return hooks != null && hooks.has(operation) ? hooks : null;
  }
}
