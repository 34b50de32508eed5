/** Background work. */
@NullMarked
package dev.trestle.worker;

import org.jspecify.annotations.NullMarked;
