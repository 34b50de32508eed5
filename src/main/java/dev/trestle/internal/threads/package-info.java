/** Background threads. */
@NullMarked
package dev.trestle.internal.threads;

import org.jspecify.annotations.NullMarked;
