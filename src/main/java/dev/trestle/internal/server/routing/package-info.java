/** Routes, and the request as their handlers see it. */
@NullMarked
package dev.trestle.internal.server.routing;

import org.jspecify.annotations.NullMarked;
