/** Finding migration files in any layout, and applying them through Flyway. */
@NullMarked
package dev.trestle.internal.migrate;

import org.jspecify.annotations.NullMarked;
