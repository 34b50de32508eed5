/** Names, suggestions and users' text files. */
@NullMarked
package dev.trestle.internal.base.text;

import org.jspecify.annotations.NullMarked;
