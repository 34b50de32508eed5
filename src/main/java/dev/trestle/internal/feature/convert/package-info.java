/** Bringing a MySQL or SQLite database over. */
@NullMarked
package dev.trestle.internal.feature.convert;

import org.jspecify.annotations.NullMarked;
