/** Workers, stored with db-scheduler. */
@NullMarked
package dev.trestle.internal.jobs;

import org.jspecify.annotations.NullMarked;
