/** Functions and procedures as routes. */
@NullMarked
package dev.trestle.internal.feature.functions;

import org.jspecify.annotations.NullMarked;
