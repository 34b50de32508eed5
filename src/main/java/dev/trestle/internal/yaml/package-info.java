/** Reading {@code db/api.yaml} strictly, with a line for every fault. */
@NullMarked
package dev.trestle.internal.yaml;

import org.jspecify.annotations.NullMarked;
