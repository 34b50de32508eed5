package dev.trestle.validation;

import static dev.trestle.support.Answers.faults;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.http.Access;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import jakarta.validation.Constraint;
import jakarta.validation.ConstraintValidator;
import jakarta.validation.ConstraintValidatorContext;
import jakarta.validation.Payload;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.api.Test;

class ClassConstraintTest {
  @Retention(RetentionPolicy.RUNTIME)
  @Constraint(validatedBy = InOrder.class)
  @interface Ordered {
    String message() default "";

    Class<?>[] groups() default {};

    Class<? extends Payload>[] payload() default {};
  }

  public static final class InOrder implements ConstraintValidator<Ordered, Span> {
    @Override
    public boolean isValid(Span span, ConstraintValidatorContext context) {
      context.disableDefaultConstraintViolation();
      context
          .buildConstraintViolationWithTemplate("must follow the start")
          .addPropertyNode("end")
          .addConstraintViolation();
      return span.start < span.end;
    }
  }

  @Ordered
  record Span(int start, int end) {}

  @Test
  void aConstraintOnTheRecordMayBlameAComponent() {
    try (TestServer api =
        Projects.server(
                "",
                "",
                app ->
                    app.post("/spans")
                        .access(Access.PUBLIC)
                        .body(Validator.of(Span.class))
                        .handle((call, span) -> span))
            .start()) {
      api.client().post("/spans", new Span(1, 2)).expect(200);
      assertThat(faults(api.client().post("/spans", new Span(2, 1))))
          .containsExactly("body.end invalid");
    }
  }
}
