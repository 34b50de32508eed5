package dev.trestle.validation;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.databind.JsonNode;
import org.jspecify.annotations.Nullable;

/**
 * One fault of an input.
 *
 * @param field where it is, such as {@code body.items[2].quantity}
 * @param code what kind it is, such as {@code too_short}
 * @param message what is expected
 * @param value what was sent, if that is short and no secret
 */
public record Violation(
    String field,
    String code,
    String message,
    @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable JsonNode value) {}
