/** Generating jOOQ classes from a freshly migrated scratch database. */
@NullMarked
package dev.trestle.internal.codegen;

import org.jspecify.annotations.NullMarked;
