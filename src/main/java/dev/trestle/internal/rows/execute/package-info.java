/** Runs planned statements, alone or shared, and explains what the database refuses. */
@NullMarked
package dev.trestle.internal.rows.execute;

import org.jspecify.annotations.NullMarked;
