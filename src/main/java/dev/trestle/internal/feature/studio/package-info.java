/** The pages: the index, the OpenAPI document with Swagger UI, and the data browser. */
@NullMarked
package dev.trestle.internal.feature.studio;

import org.jspecify.annotations.NullMarked;
