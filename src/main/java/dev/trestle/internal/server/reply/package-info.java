/** Writing replies and problems, with compression, entity tags and ranges. */
@NullMarked
package dev.trestle.internal.server.reply;

import org.jspecify.annotations.NullMarked;
