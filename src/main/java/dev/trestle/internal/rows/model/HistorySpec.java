package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.text.DeclaredName;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What {@code history} declares.
 *
 * @param access who may read it, beside admins
 * @param keep how long an entry lasts; null for ever
 */
public record HistorySpec(DeclaredName declared, List<Grant> access, @Nullable Duration keep) {}
