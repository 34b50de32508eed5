package dev.trestle.internal.app.project;

/** A test server provides it, to say that its {@code DATABASE_URL} names a scratch database. */
public record TestDatabaseMark() {}
