/** Reads and writes rows by plan, for one caller. */
@NullMarked
package dev.trestle.internal.rows.engine;

import org.jspecify.annotations.NullMarked;
