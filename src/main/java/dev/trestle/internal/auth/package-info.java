/** Who a caller is. */
@NullMarked
package dev.trestle.internal.auth;

import org.jspecify.annotations.NullMarked;
