/** The pool, transactions and the statement limit. */
@NullMarked
package dev.trestle.internal.database;

import org.jspecify.annotations.NullMarked;
