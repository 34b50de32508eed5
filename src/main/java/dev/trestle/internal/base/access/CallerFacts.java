package dev.trestle.internal.base.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;

/** What is known of a caller beside their id and roles. */
public interface CallerFacts {
  CallerFacts NONE =
      new CallerFacts() {
        @Override
        public JsonNode value(String name) {
          return MissingNode.getInstance();
        }

        @Override
        public ObjectNode claims() {
          return Json.object();
        }
      };

  /**
   * What {@code {$caller: NAME}} stands for. It is a missing node if the caller has no such value.
   */
  JsonNode value(String name);

  /** A new copy of the claims that policies see. */
  ObjectNode claims();

  /** Whether they have sent an API key, and have not signed in. */
  default boolean isApiKey() {
    return false;
  }

  /** A name with dots is a path, unless a member has that very name. */
  static JsonNode at(JsonNode object, String name) {
    return object.has(name) ? object.get(name) : object.at("/" + name.replace('.', '/'));
  }
}
