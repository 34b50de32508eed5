/** What {@code /metrics} shows. */
@NullMarked
package dev.trestle.internal.metrics;

import org.jspecify.annotations.NullMarked;
