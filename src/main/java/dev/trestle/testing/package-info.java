/** The real server on a real database of its own, for integration tests. */
@NullMarked
package dev.trestle.testing;

import org.jspecify.annotations.NullMarked;
