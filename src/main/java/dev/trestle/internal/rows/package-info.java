/** The door to rows: whatever passes it is authorized and validated, and meets the hooks. */
@NullMarked
package dev.trestle.internal.rows;

import org.jspecify.annotations.NullMarked;
