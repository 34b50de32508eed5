/** Judges a write by the access rules, before and after it is made. */
@NullMarked
package dev.trestle.internal.rows.access;

import org.jspecify.annotations.NullMarked;
