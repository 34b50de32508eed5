/** What {@code /metrics} shows. */
@NullMarked
package dev.trestle.internal.base.metrics;

import org.jspecify.annotations.NullMarked;
