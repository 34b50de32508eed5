/** Mail as MIME, and the three places where it can go. */
@NullMarked
package dev.trestle.internal.feature.mail;

import org.jspecify.annotations.NullMarked;
