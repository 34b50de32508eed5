/** Registering accounts, and checking and changing their passwords. */
@NullMarked
package dev.trestle.internal.feature.accounts.passwords;

import org.jspecify.annotations.NullMarked;
