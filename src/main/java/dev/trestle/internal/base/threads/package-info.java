/** Background threads. */
@NullMarked
package dev.trestle.internal.base.threads;

import org.jspecify.annotations.NullMarked;
