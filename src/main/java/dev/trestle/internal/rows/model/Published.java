package dev.trestle.internal.rows.model;

/**
 * The generated routes that a resource can publish. Its rules hold for Java whether or not it does.
 */
public enum Published {
  LIST,
  GET,
  CREATE,
  UPDATE,
  DELETE
}
