/** Reads pages, streams and single rows. */
@NullMarked
package dev.trestle.internal.rows.read;

import org.jspecify.annotations.NullMarked;
