/** What {@code db/api.yaml} says of a resource. */
@NullMarked
package dev.trestle.internal.rows.yaml;

import org.jspecify.annotations.NullMarked;
