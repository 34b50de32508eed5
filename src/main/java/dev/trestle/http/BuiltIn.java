package dev.trestle.http;

/**
 * What the standalone server always has, and a plug-in only once its module enables it. In a
 * plug-in, the routes lie under the prefix.
 */
public enum BuiltIn {
  /** {@code /openapi.json}, and Swagger UI at {@code /docs}. */
  DOCS,
  /** {@code /studio}, with the index and the OpenAPI document that it reads. */
  STUDIO,
  /** {@code /health}, {@code /health/ready} and {@code /health/live}. */
  HEALTH,
  /** {@code /metrics}, for admins. */
  METRICS,
  /** {@code POST /batch}. */
  BATCHES,
  /** {@code /aggregate/TABLE}. */
  AGGREGATES,
  /**
   * The routes under {@code /admin}: reloads, findings, workers, runs and live configuration. It
   * needs Trestle's own schema.
   */
  ADMIN,
  /** Uploads at {@code /files}. It needs Trestle's own schema. */
  FILES,
  /** The header {@code Idempotency-Key}. It needs Trestle's own schema. */
  IDEMPOTENCY,
  /** Reading {@code db/api.yaml}, which can declare accounts, functions and webhooks. */
  API_YAML
}
