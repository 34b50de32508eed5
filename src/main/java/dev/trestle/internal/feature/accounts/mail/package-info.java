/** Password resets and address confirmations by mail. */
@NullMarked
package dev.trestle.internal.feature.accounts.mail;

import org.jspecify.annotations.NullMarked;
