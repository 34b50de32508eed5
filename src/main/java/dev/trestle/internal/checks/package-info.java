/** The rules that a column's type and CHECK constraints imply. */
@NullMarked
package dev.trestle.internal.checks;

import org.jspecify.annotations.NullMarked;
