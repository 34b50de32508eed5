/** Signing in through a provider. */
@NullMarked
package dev.trestle.internal.feature.accounts.providers;

import org.jspecify.annotations.NullMarked;
