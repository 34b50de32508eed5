/** The list of features. Its packages put an application together from them. */
@NullMarked
package dev.trestle.internal.app;

import org.jspecify.annotations.NullMarked;
