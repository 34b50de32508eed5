/** API keys. */
@NullMarked
package dev.trestle.internal.feature.accounts.keys;

import org.jspecify.annotations.NullMarked;
