/** Reading YAML strictly, with a line for every fault. */
@NullMarked
package dev.trestle.internal.base.yaml;

import org.jspecify.annotations.NullMarked;
