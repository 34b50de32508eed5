/** Receiving uploaded files. */
@NullMarked
package dev.trestle.internal.server.multipart;

import org.jspecify.annotations.NullMarked;
