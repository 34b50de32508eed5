/** What every request meets first: its address, CORS and rate limits. */
@NullMarked
package dev.trestle.internal.server.edge;

import org.jspecify.annotations.NullMarked;
