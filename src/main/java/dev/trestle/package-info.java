/**
 * Trestle serves an API from a PostgreSQL schema. Start at {@link dev.trestle.Trestle#builder()}.
 */
@NullMarked
package dev.trestle;

import org.jspecify.annotations.NullMarked;
