/** What admits a request: CORS, limits, open mode and the server's secrets. */
@NullMarked
package dev.trestle.internal.server.guard;

import org.jspecify.annotations.NullMarked;
