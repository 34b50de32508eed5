/** Names, suggestions and users' text files. */
@NullMarked
package dev.trestle.internal.text;

import org.jspecify.annotations.NullMarked;
