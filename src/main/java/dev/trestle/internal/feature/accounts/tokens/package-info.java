/** Access, refresh and one-time tokens, and their revocation. */
@NullMarked
package dev.trestle.internal.feature.accounts.tokens;

import org.jspecify.annotations.NullMarked;
