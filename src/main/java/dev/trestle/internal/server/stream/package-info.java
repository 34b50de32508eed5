/** Streams of server-sent events. */
@NullMarked
package dev.trestle.internal.server.stream;

import org.jspecify.annotations.NullMarked;
