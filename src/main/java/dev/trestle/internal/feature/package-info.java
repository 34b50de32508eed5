/** What a feature is, and what it is given. Each folder below is one feature. */
@NullMarked
package dev.trestle.internal.feature;

import org.jspecify.annotations.NullMarked;
