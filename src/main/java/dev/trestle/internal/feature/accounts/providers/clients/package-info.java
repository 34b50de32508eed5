/** How each kind of provider tells who has signed in. */
@NullMarked
package dev.trestle.internal.feature.accounts.providers.clients;

import org.jspecify.annotations.NullMarked;
