/** The frame of the OpenAPI 3.1 document, which routes fill in. */
@NullMarked
package dev.trestle.internal.server.openapi;

import org.jspecify.annotations.NullMarked;
