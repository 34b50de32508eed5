/** Rules and hooks for generated routes, declared on generated jOOQ tables. */
@NullMarked
package dev.trestle.resource;

import org.jspecify.annotations.NullMarked;
