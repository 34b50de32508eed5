/** The generated routes: reading and writing rows by plan. */
@NullMarked
package dev.trestle.internal.crud;

import org.jspecify.annotations.NullMarked;
