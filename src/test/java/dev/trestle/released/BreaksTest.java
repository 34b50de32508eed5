package dev.trestle.released;

import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Projects;
import java.nio.file.Path;
import java.util.List;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The checks of {@link ReleasedTest} can fail. */
class BreaksTest {
  private static final String CHANGELOG =
      """
      # Changelog

      ## Unreleased

      ### Upgrade steps

      - `POST
        /auth/verify` needs `password`.
      - `Mail.send(to)` is removed, and so is `OLD_SETTING`.
      - `GET /api/*` takes `sort` as an array. The string is removed.
      - A `*` in `name` is refused.

      ### Corrected results

      - `POST /auth/login` checks `email`.

      ## 0.10.0

      ### Upgrade steps

      - `TEN` is removed.

      ## 0.9.0

      ### Upgrade steps

      - `NINE` is removed.
      """;

  @ParameterizedTest
  @CsvSource({
    "POST /auth/verify, password, true",
    "POST /auth/verify, token, false",
    "POST /auth/verify, removed, false",
    "POST /auth/verify, sort, false",
    "POST /auth/reset, password, false",
    "POST /auth/login, email, false",
    "Mail, send, true",
    "Mail, subject, false",
    "Mail, removed, false",
    "Mailer, send, false",
    "OLD_SETTING, removed, true",
    "OLD, removed, false",
    "GET /api/tasks/{id}/notes, sort, true",
    "GET /api/tasks, removed, false",
    "GET /aggregate/tasks, sort, false",
    "schemas/Users, name, false",
    "sort, '', true",
    "TEN, removed, true",
    "NINE, removed, false"
  })
  void aBreakPassesOnlyIfOneLaterStepNamesIt(String owner, String member, boolean passes) {
    Break one = new Break(owner, member);
    assertThat(UpgradeSteps.after("0.9.0", CHANGELOG).missing(Stream.of(one)))
        .isEqualTo(passes ? List.of() : List.of(one));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          {'type':'string'}                  | {'type':'integer'}                 | type
          {'enum':['a','b']}                 | {'enum':['c','a']}                 | enum
          {'required':['a']}                 | {'required':['a','b']}             | b
          {'required':['a','description']}   | {'required':['a']}                 | description
          {}                                 | {'required':['b']}                 | b
          {'required':['a']}                 | {}                                 | required
          {}                                 | {'maxLength':3}                    | maxLength
          {'properties':{'description':{}}}  | {'properties':{}}                  | description
          {'properties':{'a':{}}}            | {'properties':{'a':{'minimum':1}}} | a
          """)
  void noticesABreakOfASchema(String before, String after, String member) {
    String frame = "{'components':{'schemas':{'Users':%s}}}";
    assertThat(DocumentBreaks.between(json(frame.formatted(before)), json(frame.formatted(after))))
        .containsExactly(new Break("schemas/Users", member));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          {'parameters':[{'name':'a'}]}           | {'parameters':[{'name':'b'}]}                 | a
          {'parameters':[{'$ref':'#/x/sort'}]}    | {'parameters':[]}                             | sort
          {'parameters':[]}                       | {'parameters':[{'name':'b','required':true}]} | b
          {'responses':{'200':{}}}                | {'responses':{'204':{}}}                      | 200
          {'requestBody':{'s':{'required':[]}}}   | {'requestBody':{'s':{'required':['b']}}}      | b
          {'security':[{'bearer':[]},{}]}         | {'security':[{'bearer':[]}]}                  | security
          """)
  void noticesABreakOfARoute(String before, String after, String member) {
    String frame = "{'paths':{'/a':{'post':%s}}}";
    assertThat(DocumentBreaks.between(json(frame.formatted(before)), json(frame.formatted(after))))
        .containsExactly(new Break("POST /a", member));
  }

  @Test
  void noticesEachRouteOfAPathThatIsGone() {
    assertThat(
            DocumentBreaks.between(
                json("{'paths':{'/a':{'get':{},'put':{}}}}"), json("{'paths':{'/b':{}}}")))
        .containsExactly(Break.removalOf("GET /a"), Break.removalOf("PUT /a"));
  }

  @Test
  void noticesBreaksOfPublicClassesAndNothingElse() {
    Path before =
        compiled(
            """
            public int size;
            public Api(int size) {}
            public void gone() {}
            public void kept() {}
            public int retyped() { return 0; }
            void own() {}
            @dev.trestle.internal.Internal public void marked() {}
            public interface Fake { void old(); }
            public static class Lost { public void with() {} }
            public static class Opened {}
            public static class Closing implements java.io.Serializable {}
            static class Hidden { public void with() {} }
            """);
    Path after =
        compiled(
            """
            public void kept() {}
            public void added() {}
            public long retyped() { return 0; }
            public interface Fake { void old(); void demanded(); default void offered() {} }
            public static final class Opened {}
            public static class Closing {}
            """);
    assertThat(JavaBreaks.between(before, after).distinct())
        .containsExactlyInAnyOrder(
            new Break("Api", "size"),
            new Break("Api", "new"),
            new Break("Api", "gone"),
            new Break("Api", "retyped"),
            new Break("Api.Fake", "demanded"),
            Break.removalOf("Api.Lost"),
            new Break("Api.Opened", ""),
            new Break("Api.Closing", ""));
  }

  private static Path compiled(String members) {
    Path folder =
        Projects.write(
            Projects.temporary(),
            "Api.java",
            "package dev.trestle; public class Api {" + members + "}");
    Path classes = folder.resolve("classes");
    String[] arguments = {
      "-proc:none", "-d", classes.toString(), folder.resolve("Api.java").toString()
    };
    assertThat(ToolProvider.findFirst("javac").orElseThrow().run(System.out, System.err, arguments))
        .isZero();
    return JavaBreaks.jar(classes, folder.resolve("api.jar"));
  }
}
