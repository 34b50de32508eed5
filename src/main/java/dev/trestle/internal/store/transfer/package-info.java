/** Copying whole tables into PostgreSQL, and comparing them afterwards. */
@NullMarked
package dev.trestle.internal.store.transfer;

import org.jspecify.annotations.NullMarked;
