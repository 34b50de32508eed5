/** Uploads, and the stores that keep them. */
@NullMarked
package dev.trestle.internal.files;

import org.jspecify.annotations.NullMarked;
