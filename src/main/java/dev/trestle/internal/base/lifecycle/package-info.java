/** Making services in order, and closing them in reverse. */
@NullMarked
package dev.trestle.internal.base.lifecycle;

import org.jspecify.annotations.NullMarked;
