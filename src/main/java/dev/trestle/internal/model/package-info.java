/** The one immutable model of the resources: the catalog, joined with what was declared. */
@NullMarked
package dev.trestle.internal.model;

import org.jspecify.annotations.NullMarked;
