/** One row's values, on their way into the database and out of it. */
@NullMarked
package dev.trestle.internal.rows.values;

import org.jspecify.annotations.NullMarked;
