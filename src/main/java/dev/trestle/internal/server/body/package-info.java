/** Reading the bodies of requests: JSON, CSV files and uploads. */
@NullMarked
package dev.trestle.internal.server.body;

import org.jspecify.annotations.NullMarked;
