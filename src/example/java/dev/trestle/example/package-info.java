/** The bundled application: a small shop, written against the public packages alone. */
@NullMarked
package dev.trestle.example;

import org.jspecify.annotations.NullMarked;
