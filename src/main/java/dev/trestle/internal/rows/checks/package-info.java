/** The rules that a column's type and CHECK constraints imply. */
@NullMarked
package dev.trestle.internal.rows.checks;

import org.jspecify.annotations.NullMarked;
