/** The OpenAPI 3.1 document, from the same model that serves requests. */
@NullMarked
package dev.trestle.internal.openapi;

import org.jspecify.annotations.NullMarked;
