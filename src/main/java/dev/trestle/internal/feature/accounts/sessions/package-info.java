/** Signing in and out, and what all routes of accounts share. */
@NullMarked
package dev.trestle.internal.feature.accounts.sessions;

import org.jspecify.annotations.NullMarked;
