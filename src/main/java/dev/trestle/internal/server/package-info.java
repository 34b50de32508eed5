/** The HTTP server: routing, reading requests, and writing answers and problems. */
@NullMarked
package dev.trestle.internal.server;

import org.jspecify.annotations.NullMarked;
