/** The cache's stores, and what is built on them: responses and live configuration. */
@NullMarked
package dev.trestle.internal.feature.cache;

import org.jspecify.annotations.NullMarked;
