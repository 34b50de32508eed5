/** What a request asks for, split into a shape that plans depend on and values that they do not. */
@NullMarked
package dev.trestle.internal.rows.query;

import org.jspecify.annotations.NullMarked;
