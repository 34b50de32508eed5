/** What the database's catalog says, as plain values. */
@NullMarked
package dev.trestle.internal.schema;

import org.jspecify.annotations.NullMarked;
