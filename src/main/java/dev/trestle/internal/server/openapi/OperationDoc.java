package dev.trestle.internal.server.openapi;

/** Describes one route when the document is first asked for. */
public interface OperationDoc {
  OperationBuilder describe(Components components);
}
