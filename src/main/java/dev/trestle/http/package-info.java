/** Custom routes: what they declare, what a handler gets, and what it answers. */
@NullMarked
package dev.trestle.http;

import org.jspecify.annotations.NullMarked;
