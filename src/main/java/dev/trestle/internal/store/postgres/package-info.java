/** Reaching a PostgreSQL server, and running the embedded one. */
@NullMarked
package dev.trestle.internal.store.postgres;

import org.jspecify.annotations.NullMarked;
