package dev.trestle.internal.mail;

import dev.trestle.internal.text.Percent;
import jakarta.mail.MessagingException;
import jakarta.mail.Session;
import jakarta.mail.Transport;
import jakarta.mail.internet.MimeMessage;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Stream;

/** One connection for each mail. A password leaves this machine only over TLS. */
final class SmtpOutlet implements MimeMailer.Outlet {
  private final URI url;
  private final Session session;

  SmtpOutlet(URI url) {
    this.url = url;
    boolean tls = url.getScheme().equals("smtps");
    boolean remote = !url.getHost().matches("localhost|127\\.[\\d.]+|\\[::1]");
    Properties properties = new Properties();
    Map.of(
            "ssl.enable",
            tls,
            "starttls.enable",
            !tls && remote,
            "starttls.required",
            !tls && remote && url.getRawUserInfo() != null,
            "ssl.checkserveridentity",
            true,
            "port",
            url.getPort() > 0 ? url.getPort() : tls ? 465 : 587,
            "connectiontimeout",
            10_000,
            "timeout",
            60_000,
            "writetimeout",
            60_000)
        .forEach((name, value) -> properties.put("mail.smtp." + name, value.toString()));
    session = Session.getInstance(properties);
  }

  @Override
  public void deliver(MimeMessage message) throws MessagingException {
    List<String> login =
        url.getRawUserInfo() == null
            ? List.of()
            : Stream.of(url.getRawUserInfo().split(":", 2)).map(Percent::decode).toList();
    boolean accepted = false;
    try (Transport transport = session.getTransport("smtp")) {
      transport.connect(
          url.getHost(),
          login.isEmpty() ? null : login.get(0),
          login.size() < 2 ? null : login.get(1));
      transport.sendMessage(message, message.getAllRecipients());
      accepted = true;
    } catch (MessagingException e) {
      // A failed goodbye must not make the queue send the mail again.
      if (!accepted) {
        throw e;
      }
    }
  }
}
