/** Each type's way between PostgreSQL's text form and JSON. */
@NullMarked
package dev.trestle.internal.store.codec;

import org.jspecify.annotations.NullMarked;
