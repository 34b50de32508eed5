/** The one JSON mapper, and direct writing of response bytes. */
@NullMarked
package dev.trestle.internal.base.json;

import org.jspecify.annotations.NullMarked;
