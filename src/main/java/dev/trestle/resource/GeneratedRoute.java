package dev.trestle.resource;

/**
 * The routes that a resource can publish. What is left out cannot be done through another
 * resource's routes either.
 */
public enum GeneratedRoute {
  /** Lists, exports, aggregates and live changes. Writes by a filter need it too. */
  LIST,
  /** One row by its key, with its children and its files. */
  GET,
  /** POST, also of children and links, and a PUT that creates. */
  CREATE,
  /** PUT, PATCH and upserts. */
  UPDATE,
  /** DELETE, also of links. */
  DELETE
}
