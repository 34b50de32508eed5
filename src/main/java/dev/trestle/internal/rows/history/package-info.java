/** Reads the recorded changes of rows as a caller may see them, and undoes them. */
@NullMarked
package dev.trestle.internal.rows.history;

import org.jspecify.annotations.NullMarked;
