/** SQL for each shape of request, with the access rules inside, rendered once by jOOQ. */
@NullMarked
package dev.trestle.internal.rows.plan;

import org.jspecify.annotations.NullMarked;
