/** Tokens, accounts and signing in. */
@NullMarked
package dev.trestle.internal.feature.accounts;

import org.jspecify.annotations.NullMarked;
