package dev.trestle.internal.feature.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.store.tables.tables.records.RunsRecord;
import java.time.OffsetDateTime;
import org.jspecify.annotations.Nullable;

/** One run, as the history has it. */
public record Run(
    long id,
    String name,
    String trigger,
    String status,
    int attempts,
    @Nullable JsonNode payload,
    @Nullable JsonNode result,
    @Nullable String error,
    OffsetDateTime createdAt,
    @Nullable OffsetDateTime startedAt,
    @Nullable OffsetDateTime finishedAt) {
  static Run of(RunsRecord row) {
    return new Run(
        row.getId(),
        row.getName(),
        row.getTrigger(),
        row.getStatus(),
        row.getAttempts(),
        Json.tree(row.getPayload()),
        Json.tree(row.getResult()),
        row.getError(),
        row.getCreatedAt(),
        row.getStartedAt(),
        row.getFinishedAt());
  }
}
