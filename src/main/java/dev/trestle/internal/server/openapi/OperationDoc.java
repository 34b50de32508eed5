package dev.trestle.internal.server.openapi;

import dev.trestle.internal.base.access.Audience;
import java.util.function.Predicate;

/** Describes one route when a document is first asked for. */
public interface OperationDoc {
  OperationBuilder describe(Components components);

  /** Whether such callers may use the route. The documents of others leave it out. */
  default boolean isFor(Audience audience) {
    return true;
  }

  default OperationDoc onlyFor(Predicate<Audience> callers) {
    OperationDoc all = this;
    return new OperationDoc() {
      @Override
      public OperationBuilder describe(Components components) {
        return all.describe(components);
      }

      @Override
      public boolean isFor(Audience audience) {
        return all.isFor(audience) && callers.test(audience);
      }
    };
  }
}
