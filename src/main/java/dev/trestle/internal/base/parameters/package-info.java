/** Named parameters, as a URL or a command gives them. */
@NullMarked
package dev.trestle.internal.base.parameters;

import org.jspecify.annotations.NullMarked;
