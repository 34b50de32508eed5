package dev.trestle.recipes;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.Module;
import dev.trestle.internal.app.project.ApiFile;
import dev.trestle.internal.store.codegen.Codegen;
import dev.trestle.internal.store.migrate.Platform;
import dev.trestle.service.Mail;
import dev.trestle.support.DocumentCheck;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import dev.trestle.worker.Queue;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The recipe with its Java, on classes that are generated and compiled here. */
class InvoicesTest {
  private static final Recipe RECIPE =
      new Recipe(
          "recipe-invoices.md",
          "insert into users (email, password_hash) values ('a', '');",
          Map.of("ann", "1"));

  private static final String MODULE =
      """
      import static p.Tables.*;
      import dev.trestle.http.*;
      import dev.trestle.service.*;
      import dev.trestle.worker.Queue;
      import java.util.List;
      import java.util.Map;
      import p.tables.records.*;

      public class App implements dev.trestle.Module {
        public void configure(dev.trestle.Trestle.Builder app) {
          %s
          app.resource(INVOICE_LINES, lines -> lines.beforeCreate((line, call) -> {
            if (line.getProduct().isBlank()) throw new dev.trestle.validation.ValidationException("body.product", "blank", "is blank");
          }));
          app.post("/typed").access(Access.USER).handle(call -> {
            InvoicesRecord invoice = new InvoicesRecord();
            invoice.setCustomer("a@example.com");
            invoice = call.rows(INVOICES).create(invoice, Children.add(INVOICE_LINES.INVOICE_ID,
                List.of(new InvoiceLinesRecord(null, null, 1, "a"), new InvoiceLinesRecord(null, null, 2, "b"))));
            InvoiceLinesRecord second = call.rows(INVOICE_LINES).where(INVOICE_LINES.POSITION.eq(2)).fetch().get(0);
            second.setProduct("B");
            invoice.setCustomer("b@example.com");
            call.rows(INVOICES).update(invoice, Children.set(INVOICE_LINES.INVOICE_ID, List.of(second, new InvoiceLinesRecord(null, null, 1, "c"))));
            HistoryEntry<InvoicesRecord> last = call.rows(INVOICES).history(Map.of(), invoice.getId()).rows().get(0);
            return List.of(last.action(), last.by().get(), last.changed().get(0).getName(), last.from().getCustomer(), last.to().getCustomer(),
                call.rows(INVOICES).undo(last.id(), invoice.getId()).get().getCustomer());
          });
        }
      }
      """;

  private static Path project;
  private static ClassLoader classes;

  @BeforeAll
  static void compile() throws IOException {
    project = Projects.of(RECIPE.block("sql") + RECIPE.rows(), RECIPE.block("yaml"));
    Path sources = project.resolve("generated");
    Codegen.generate(
        ApiFile.migrations(project, Platform.PLAIN),
        sources,
        List.of(new Codegen.Output(List.of("public"), "p")));
    Projects.write(sources, "App.java", MODULE.formatted(RECIPE.block("text")));
    try (Stream<Path> files = Files.walk(sources)) {
      assertThat(
              ToolProvider.getSystemJavaCompiler()
                  .run(
                      null,
                      null,
                      null,
                      files
                          .map(Path::toString)
                          .filter(name -> name.endsWith(".java"))
                          .toArray(String[]::new)))
          .isZero();
    }
    classes =
        new URLClassLoader(new URL[] {sources.toUri().toURL()}, Module.class.getClassLoader());
  }

  private static TestServer serve() throws ReflectiveOperationException {
    return TestServer.builder(
            new DocumentCheck(), (Module) classes.loadClass("App").getConstructor().newInstance())
        .setting("BASE_DIR", project.toString())
        .start();
  }

  @Test
  void itsRequestsAnswerAsThePageSays() throws Exception {
    try (TestServer api = serve()) {
      List<MatchResult> steps =
          Pattern.compile("(?m)^\\| `(\\w+) (\\S+)`(?: with `(.*)`)? \\| (\\d+)")
              .matcher(Files.readString(Path.of("docs", RECIPE.page())))
              .results()
              .toList();
      assertThat(steps)
          .hasSize(6)
          .allSatisfy(
              step ->
                  RECIPE
                      .client(api, "ann")
                      .send(step.group(1), step.group(2), step.group(3))
                      .expect(Integer.parseInt(step.group(4))));
      api.awaitEmpty(Queue.of("sent-invoices", Long.class));
      assertThat(api.sentMail())
          .singleElement()
          .extracting(Mail::text)
          .asString()
          .contains("Cups\nTea");
    }
  }

  @Test
  void typedRecordsAreSavedWithTheirChildrenAndUndone() throws Exception {
    try (TestServer api = serve()) {
      TestClient ann = RECIPE.client(api, "ann");
      assertThat(ann.post("/typed", null).expect(200).json())
          .isEqualTo(
              json("['UPDATE','1','customer','a@example.com','b@example.com','a@example.com']"));
      assertThat(column(ann.get("/api/invoice_lines?sort=position"), "product"))
          .containsExactly("c", "B");
      assertThat(
              faults(
                  ann.patch(
                      "/api/invoices/1",
                      body("{'invoiceLines':{'$add':[{'position':3,'product':' '}]}}"))))
          .containsExactly("body.invoiceLines.$add[0].product blank");
    }
  }
}
