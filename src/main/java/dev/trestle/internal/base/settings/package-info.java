/** Trestle's own settings, declared with the public package. */
@NullMarked
package dev.trestle.internal.base.settings;

import org.jspecify.annotations.NullMarked;
