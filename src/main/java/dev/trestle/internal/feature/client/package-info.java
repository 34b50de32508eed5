/**
 * Writes the TypeScript client: the types of one project, and then the files that all projects
 * share.
 */
@NullMarked
package dev.trestle.internal.feature.client;

import org.jspecify.annotations.NullMarked;
