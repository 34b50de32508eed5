package dev.trestle.internal.rows.write;

import dev.trestle.internal.rows.values.StoredRow;

/** A row that was written, and whether it is new. */
public record Outcome(StoredRow row, boolean created) {}
