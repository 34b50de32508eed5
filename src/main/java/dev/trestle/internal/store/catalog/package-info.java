/** What the database's catalog says, as plain values. */
@NullMarked
package dev.trestle.internal.store.catalog;

import org.jspecify.annotations.NullMarked;
