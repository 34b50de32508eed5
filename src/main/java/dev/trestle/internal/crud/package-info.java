/** The generated routes. */
@NullMarked
package dev.trestle.internal.crud;

import org.jspecify.annotations.NullMarked;
