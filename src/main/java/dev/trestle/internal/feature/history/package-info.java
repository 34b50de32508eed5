/** The triggers that record changes, and the routes under {@code /history}. */
@NullMarked
package dev.trestle.internal.feature.history;

import org.jspecify.annotations.NullMarked;
