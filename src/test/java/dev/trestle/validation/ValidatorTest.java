package dev.trestle.validation;

import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class ValidatorTest {
  sealed interface Payment {}

  record Card(String number) implements Payment {}

  record BankTransfer(String iban) implements Payment {}

  enum Kind {
    PERSON,
    COMPANY
  }

  record Signup(
      Kind kind,
      @Nullable String vatId,
      String password,
      String repeat,
      int seats,
      List<String> tags,
      Optional<Payment> payment) {}

  private static final Validator<Signup> SIGNUP =
      Validator.of(Signup.class)
          .field("password", Rules.pattern("^(?=.*\\d).{4,}$").message("needs a digit"))
          .field("seats", Rules.orElse(1), Rules.positive())
          .field(
              "tags",
              Rules.orElse(List.of()),
              Rules.each(Rules.trim(), Rules.lowercase()),
              Rules.uniqueItems(),
              Rules.maxItems(2))
          .field(
              "payment",
              Validator.of(Payment.class)
                  .variant(Validator.of(Card.class).field("number", Rules.minLength(4)))
                  .asRule())
          .when("kind", Kind.COMPANY, "vatId", Rules.required())
          .check(
              "repeat", signup -> signup.repeat.equals(signup.password), "must equal the password");

  private static List<String> faults(Validator<?> validator, String input) {
    ValidationException thrown =
        (ValidationException) catchThrowable(() -> validator.validate(json(input)));
    return thrown.violations().stream()
        .map(
            fault ->
                fault.field()
                    + " "
                    + fault.code()
                    + (fault.value() == null ? "" : " " + fault.value()))
        .toList();
  }

  @Test
  void cleansFillsAndBinds() {
    Signup expected =
        new Signup(
            Kind.PERSON,
            null,
            "abc1",
            "abc1",
            1,
            List.of("a", "b"),
            Optional.of(new BankTransfer("x")));
    assertThat(
            SIGNUP.validate(
                json(
                    "{'kind':'PERSON','password':'abc1','repeat':'abc1','tags':[' A','a','b'],'payment':{'type':'bankTransfer','iban':'x'}}")))
        .isEqualTo(expected);
    assertThat(SIGNUP.validate(expected)).isEqualTo(expected);
  }

  @Test
  void reportsEveryFaultAndNeverEchoesAPassword() {
    assertThat(
            faults(
                SIGNUP,
                "{'kind':'COMPANY','password':'abcd','seats':0,'tags':['a','b','c'],'payment':{'type':'card','number':'1'}}"))
        .containsExactly(
            "password invalid_format",
            "repeat required",
            "seats too_small 0",
            "tags too_long",
            "payment.number too_short \"1\"",
            "vatId required");
    assertThat(
            faults(SIGNUP, "{'kind':'x','password':'abc1','repeat':'a','payment':{'type':'cash'}}"))
        .containsExactly("kind not_allowed \"x\"", "payment.type not_allowed \"cash\"");
    assertThat(faults(SIGNUP, "{'kind':'PERSON','password':'abc1','repeat':'a'}"))
        .containsExactly("repeat invalid");
  }

  @Test
  void thePartialFormLeavesAbsentFieldsAlone() {
    assertThat(SIGNUP.partial().validate(json("{'seats':2}")))
        .isEqualTo(new Signup(null, null, null, null, 2, null, Optional.empty()));
    assertThat(faults(SIGNUP.partial(), "{'kind':null}")).containsExactly("kind required");
    assertThat(faults(SIGNUP.optional("kind").optional("repeat"), "{}"))
        .containsExactly("password required");
  }

  static Stream<Arguments> rules() {
    return Stream.of(
        Arguments.of(Rules.email(), "'a.b+c@example.test'", "'a@b'"),
        Arguments.of(Rules.url(), "'https://example.test/a'", "'javascript:alert(1)'"),
        Arguments.of(Rules.uuid(), "'7b0c1f0e-5d4a-4c6e-9a3b-2f8d6e1c4a90'", "'1-1-1-1-1'"),
        Arguments.of(Rules.iso8601(), "'2026-02-28T10:00:00+01:00'", "'2026-02-30'"),
        Arguments.of(Rules.integer(), "2.0", "2.5"),
        Arguments.of(Rules.min(1.5), "1.5", "'1.4'"),
        Arguments.of(Rules.maxLength(2), "'😀😀'", "'abc'"),
        Arguments.of(Rules.oneOf(1, 2), "2.0", "3"),
        Arguments.of(Rules.pattern("^a$"), "'a'", "'a\\n'"),
        Arguments.of(Rules.minItems(1), "[1]", "[]"),
        Arguments.of(Rules.check(Integer.class, n -> n % 2 == 0, "must be even"), "2", "3"));
  }

  @ParameterizedTest
  @MethodSource("rules")
  void eachRuleTakesOneValueAndRefusesAnother(Rule<?> rule, String good, String bad) {
    assertThat(List.of(rule.refuses(json(good)), rule.refuses(json(bad))))
        .containsExactly(false, true);
  }

  @Test
  void stripsHtmlAndTransforms() {
    Rule<String> rule =
        Rule.all(List.of(Rules.stripHtml(), Rules.transform(String.class, text -> text + "!")));
    assertThat(
            rule.apply(
                    json("'<b>a</b> & 1 < 2<script>x()</script>&lt;i&gt;'"), Validation.start(null))
                .asText())
        .isEqualTo("a & 1 < 2!");
  }
}
