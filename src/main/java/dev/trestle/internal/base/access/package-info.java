/** Who a caller is, and the grants that may admit them. */
@NullMarked
package dev.trestle.internal.base.access;

import org.jspecify.annotations.NullMarked;
