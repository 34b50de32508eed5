/** Workers and queues on db-scheduler, with their history. */
@NullMarked
package dev.trestle.internal.feature.jobs;

import org.jspecify.annotations.NullMarked;
