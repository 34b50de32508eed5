/** The index, and a project's static files. */
@NullMarked
package dev.trestle.internal.feature.site;

import org.jspecify.annotations.NullMarked;
