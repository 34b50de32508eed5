/** The one immutable model of the resources: the catalog, joined with what was declared. */
@NullMarked
package dev.trestle.internal.rows.model;

import org.jspecify.annotations.NullMarked;
