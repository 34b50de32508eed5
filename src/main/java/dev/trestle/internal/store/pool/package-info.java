/** The pool, transactions and the statement limit. */
@NullMarked
package dev.trestle.internal.store.pool;

import org.jspecify.annotations.NullMarked;
