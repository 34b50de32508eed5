package dev.trestle.internal.base.json;

import com.fasterxml.jackson.databind.JsonNode;

/** Resolves references to earlier answers, as a batch allows. */
public interface References {
  /** The value that {@code {"$ref":"id.field"}} stands for. Any other comes back as it is. */
  JsonNode dereference(JsonNode value, String field);
}
