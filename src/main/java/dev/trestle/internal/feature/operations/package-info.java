/** Health checks and metrics. */
@NullMarked
package dev.trestle.internal.feature.operations;

import org.jspecify.annotations.NullMarked;
