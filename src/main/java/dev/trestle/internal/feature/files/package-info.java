/** Uploads, and the stores that keep them. */
@NullMarked
package dev.trestle.internal.feature.files;

import org.jspecify.annotations.NullMarked;
