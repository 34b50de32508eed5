/** What {@code auth:} declares, and the account table with its rows. */
@NullMarked
package dev.trestle.internal.feature.accounts.model;

import org.jspecify.annotations.NullMarked;
