/** Moving the embedded database to a server. */
@NullMarked
package dev.trestle.internal.feature.move;

import org.jspecify.annotations.NullMarked;
