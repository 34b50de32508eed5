/** The generated routes. */
@NullMarked
package dev.trestle.internal.feature.crud;

import org.jspecify.annotations.NullMarked;
