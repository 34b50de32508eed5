/** Turns the shape of a request into SQL, with the access rules inside. */
@NullMarked
package dev.trestle.internal.rows.sql;

import org.jspecify.annotations.NullMarked;
