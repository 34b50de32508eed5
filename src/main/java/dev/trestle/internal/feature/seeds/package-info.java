/** Rows that a new database starts with. */
@NullMarked
package dev.trestle.internal.feature.seeds;

import org.jspecify.annotations.NullMarked;
