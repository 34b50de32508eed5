/** The refusals that every layer may throw. */
@NullMarked
package dev.trestle.internal.base.errors;

import org.jspecify.annotations.NullMarked;
