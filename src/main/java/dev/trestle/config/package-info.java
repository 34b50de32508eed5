/** Typed settings from the environment and a {@code .env} file. Usable without a server. */
@NullMarked
package dev.trestle.config;

import org.jspecify.annotations.NullMarked;
