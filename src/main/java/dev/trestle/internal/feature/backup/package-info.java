/** Backups of the embedded database, and restoring them. */
@NullMarked
package dev.trestle.internal.feature.backup;

import org.jspecify.annotations.NullMarked;
