/** Rules that clean and check JSON values. Generated routes and custom ones use the same. */
@NullMarked
package dev.trestle.validation;

import org.jspecify.annotations.NullMarked;
