/** The change log, and the streams and webhooks that are fed from it. */
@NullMarked
package dev.trestle.internal.feature.changes;

import org.jspecify.annotations.NullMarked;
