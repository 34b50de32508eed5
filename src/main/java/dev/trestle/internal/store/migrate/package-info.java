/** Finding migration files in any layout, and applying them. */
@NullMarked
package dev.trestle.internal.store.migrate;

import org.jspecify.annotations.NullMarked;
