package dev.trestle.internal.rows.history;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.rows.access.FileOwners;
import dev.trestle.internal.rows.execute.Changes;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.JavaTypes;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/** What the histories of all callers share. */
public final class Histories {
  private record Viewer(ApiResource resource, Audience audience) {}

  final PlanRunner runner;
  final Changes changes;
  final Supplier<FileOwners> files;
  private final Map<ApiResource, ApiResource> entries = new ConcurrentHashMap<>();
  private final LoadingCache<Viewer, Optional<VersionJudge>> judges;

  public Histories(PlanRunner runner, Changes changes, Supplier<FileOwners> files) {
    this.runner = runner;
    this.changes = changes;
    this.files = files;
    judges =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumSize(1_000)
            .build(viewer -> VersionJudge.of(runner, viewer.resource, viewer.audience));
  }

  /** Describes the entries of a resource's history as the rows of a list. */
  public ApiResource entries(ApiResource resource) {
    return entries.computeIfAbsent(resource, Histories::describe);
  }

  /** Empty if such callers see every version whole. */
  Optional<VersionJudge> judge(ApiResource resource, Audience audience) {
    return judges.get(new Viewer(resource, audience));
  }

  private static ApiResource describe(ApiResource resource) {
    Codec codec = new EntryCodec(resource);
    List<ApiField> fields =
        List.of(
            field("id", Long.class),
            field("at", OffsetDateTime.class),
            field("by", String.class),
            field("action", String.class),
            field("key", String.class).writtenBy(codec),
            field("changes", String.class).writtenBy(codec));
    return ApiResource.ofResult(
        "the history of " + resource, fields, resource.maxLimit(), List.of("id"));
  }

  private static ApiField field(String name, Class<?> type) {
    return ApiField.of(name, Column.ofQuery(name, JavaTypes.of(type).orElseThrow(), null), true);
  }
}
