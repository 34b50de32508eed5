/** What a program declares through the public interfaces, gathered for the start. */
@NullMarked
package dev.trestle.internal.app.declare;

import org.jspecify.annotations.NullMarked;
