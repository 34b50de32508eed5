/** What {@code check} and the start find unsafe or slow. */
@NullMarked
package dev.trestle.internal.feature.review;

import org.jspecify.annotations.NullMarked;
