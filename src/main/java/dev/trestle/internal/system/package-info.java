/** The routes that every server has: the index, health and the docs. */
@NullMarked
package dev.trestle.internal.system;

import org.jspecify.annotations.NullMarked;
