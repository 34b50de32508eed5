/** What a project folder and a program declare, before anything is opened. */
@NullMarked
package dev.trestle.internal.app.project;

import org.jspecify.annotations.NullMarked;
