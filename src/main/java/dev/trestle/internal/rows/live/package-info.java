/** Tells what the entries of the change log mean for the lists that callers follow. */
@NullMarked
package dev.trestle.internal.rows.live;

import org.jspecify.annotations.NullMarked;
