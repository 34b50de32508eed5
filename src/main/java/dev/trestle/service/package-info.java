/** What an application's code can ask for: services, their life cycle, and events. */
@NullMarked
package dev.trestle.service;

import org.jspecify.annotations.NullMarked;
