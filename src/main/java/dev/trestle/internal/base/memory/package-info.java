/** The one budget for the bodies, rows and answers that the process holds. */
@NullMarked
package dev.trestle.internal.base.memory;

import org.jspecify.annotations.NullMarked;
