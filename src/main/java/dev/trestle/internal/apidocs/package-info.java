/** How resources appear in the OpenAPI document, for the features and routes that describe them. */
@NullMarked
package dev.trestle.internal.apidocs;

import org.jspecify.annotations.NullMarked;
