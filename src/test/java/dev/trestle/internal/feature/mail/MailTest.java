package dev.trestle.internal.feature.mail;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.icegreen.greenmail.util.GreenMail;
import com.icegreen.greenmail.util.ServerSetupTest;
import com.sun.net.httpserver.HttpServer;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.service.Mail;
import dev.trestle.service.Mailer;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import jakarta.mail.Multipart;
import jakarta.mail.internet.InternetAddress;
import jakarta.mail.internet.MimeMessage;
import java.io.ByteArrayInputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class MailTest {
  private static final Mail MAIL =
      Mail.to("Änn <ann@example.test>")
          .copyTo("bob@example.test")
          .subject("Grüße")
          .text("plain é")
          .html("<b>rich</b>")
          .attach("résumé.txt", "text/plain", new byte[] {'x', '\n'});

  private static TestServer.Builder server() {
    return Projects.server("select 1", "").setting("EMAIL_FROM", "shop@example.test");
  }

  private static void assertWhole(MimeMessage message) throws Exception {
    assertThat(
            message.getSubject() + ((InternetAddress) message.getAllRecipients()[0]).getPersonal())
        .isEqualTo("GrüßeÄnn");
    assertThat(message.getHeader("Cc")).containsExactly("bob@example.test");
    Multipart parts = (Multipart) message.getContent();
    Multipart bodies = (Multipart) parts.getBodyPart(0).getContent();
    assertThat(
            List.of(
                bodies.getBodyPart(0).getContent(),
                bodies.getBodyPart(1).getContent(),
                parts.getBodyPart(1).getFileName(),
                parts.getBodyPart(1).getContent()))
        .containsExactly("plain é", "<b>rich</b>", "résumé.txt", "x\n");
  }

  @Test
  void sendsOverSmtp() throws Exception {
    GreenMail smtp = new GreenMail(ServerSetupTest.SMTP.dynamicPort());
    smtp.start();
    smtp.setUser("shop@example.test", "shop", "p@ss");
    try (TestServer server =
        server()
            .setting("SMTP_URL", "smtp://shop:p%40ss@127.0.0.1:" + smtp.getSmtp().getPort())
            .start()) {
      server.service(Mailer.class).send(MAIL);
      assertWhole(smtp.getReceivedMessages()[0]);
      server.service(Mailer.class).send(Mail.to("ann@škoda.example").text("x"));
      assertThat(smtp.getReceivedMessagesForDomain("xn--koda-f6a.example")).hasSize(1);
      assertThat(smtp.getReceivedMessages()).hasSize(3);
      assertThatThrownBy(
              () -> server.service(Mailer.class).send(Mail.to("a@example.test, b@example.test")))
          .isInstanceOf(IllegalArgumentException.class);
    } finally {
      smtp.stop();
    }
  }

  @Test
  void sendsThroughSes() throws Exception {
    CompletableFuture<byte[]> raw = new CompletableFuture<>();
    HttpServer ses =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    ses.createContext(
        "/v2/email/outbound-emails",
        exchange -> {
          raw.complete(
              Json.mapper()
                  .readTree(exchange.getRequestBody().readAllBytes())
                  .at("/Content/Raw/Data")
                  .binaryValue());
          exchange.sendResponseHeaders(200, -1);
          exchange.close();
        });
    ses.start();
    try (TestServer server =
        server()
            .setting("AWS_SES_REGION", "eu-west-1")
            .setting("AWS_SES_ENDPOINT", "http://127.0.0.1:" + ses.getAddress().getPort())
            .setting("AWS_SES_ACCESS_KEY_ID", "id")
            .setting("AWS_SES_SECRET_ACCESS_KEY", "key")
            .start()) {
      server.service(Mailer.class).send(MAIL);
      assertWhole(new MimeMessage(null, new ByteArrayInputStream(raw.getNow(null))));
    } finally {
      ses.stop(0);
    }
  }

  @Test
  void writesAFileWhenNoServerIsSet() throws Exception {
    try (TestServer server = server().setting("SMTP_URL", "").start()) {
      server.service(Mailer.class).send(MAIL);
      assertWhole(
          new MimeMessage(
              null,
              new ByteArrayInputStream(
                  Files.readAllBytes(
                      server
                          .config()
                          .get(AppSettings.DATA_DIR)
                          .resolve("mail")
                          .toFile()
                          .listFiles()[0]
                          .toPath()))));
    }
  }

  @Test
  void refusesLineBreaks() {
    assertThatThrownBy(() -> Mail.to("a@example.test\r\nBcc: b@example.test"))
        .hasMessageContaining("line break");
    assertThatThrownBy(() -> MAIL.subject("a\nb")).hasMessageContaining("line break");
  }
}
