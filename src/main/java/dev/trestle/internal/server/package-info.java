/** The HTTP server, and the pipeline that every request passes. */
@NullMarked
package dev.trestle.internal.server;

import org.jspecify.annotations.NullMarked;
