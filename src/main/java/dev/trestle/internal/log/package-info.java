/** How the command line writes logs. A program that embeds Trestle keeps its own. */
@NullMarked
package dev.trestle.internal.log;

import org.jspecify.annotations.NullMarked;
