/** Export, and import of files as people save them. */
@NullMarked
package dev.trestle.internal.feature.csv;

import org.jspecify.annotations.NullMarked;
