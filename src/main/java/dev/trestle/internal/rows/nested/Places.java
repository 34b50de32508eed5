package dev.trestle.internal.rows.nested;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/**
 * Makes each failure of one among a body's rows name that row. Rules and hooks do not know where it
 * stands.
 */
final class Places {
  private static final String BODY = "body";

  private Places() {}

  @CanIgnoreReturnValue
  static <T> T at(String place, Supplier<T> write) {
    if (place.equals(BODY)) {
      return write.get();
    }
    try {
      return write.get();
    } catch (AccessDenied denied) {
      throw denied.at(place);
    } catch (Refusal refusal) {
      throw refusal.at(place);
    } catch (ValidationException faults) {
      Validation all = Validation.start(null);
      faults
          .violations()
          .forEach(
              fault ->
                  all.at(within(place, fault.field()), fault.value())
                      .reject(fault.code(), fault.message()));
      all.finish();
      throw faults;
    }
  }

  private static String within(String place, String field) {
    return field.matches(Pattern.quote(place) + "([.\\[].*)?") || !field.matches("body(\\..*)?")
        ? field
        : place + field.substring(BODY.length());
  }
}
