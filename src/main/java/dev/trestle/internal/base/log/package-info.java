/** How the command line writes logs. A program that embeds Trestle keeps its own. */
@NullMarked
package dev.trestle.internal.base.log;

import org.jspecify.annotations.NullMarked;
