/** Creates, updates and deletes rows. */
@NullMarked
package dev.trestle.internal.rows.write;

import org.jspecify.annotations.NullMarked;
