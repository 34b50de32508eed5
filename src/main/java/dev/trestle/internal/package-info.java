/** Not API: anything here may change in any release. */
@NullMarked
package dev.trestle.internal;

import org.jspecify.annotations.NullMarked;
