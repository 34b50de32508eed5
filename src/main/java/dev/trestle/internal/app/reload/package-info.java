/** The versions of the API, and how one replaces another. */
@NullMarked
package dev.trestle.internal.app.reload;

import org.jspecify.annotations.NullMarked;
