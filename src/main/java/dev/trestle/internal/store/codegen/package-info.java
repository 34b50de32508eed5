/** Generating jOOQ classes from a freshly migrated scratch database. */
@NullMarked
package dev.trestle.internal.store.codegen;

import org.jspecify.annotations.NullMarked;
