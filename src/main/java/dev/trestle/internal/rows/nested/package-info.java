/** Saves a row together with its children and links, at any depth. */
@NullMarked
package dev.trestle.internal.rows.nested;

import org.jspecify.annotations.NullMarked;
