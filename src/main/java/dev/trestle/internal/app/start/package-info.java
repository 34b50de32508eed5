/** Opens, wires and closes the parts of an application. */
@NullMarked
package dev.trestle.internal.app.start;

import org.jspecify.annotations.NullMarked;
