package dev.trestle.internal.feature.mail;

import dev.trestle.internal.base.text.Hosts;
import dev.trestle.internal.base.text.Percent;
import jakarta.mail.MessagingException;
import jakarta.mail.Session;
import jakarta.mail.Transport;
import jakarta.mail.internet.AddressException;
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
  private final Session utf8Session;

  SmtpOutlet(URI url) {
    this.url = url;
    boolean tls = url.getScheme().equals("smtps");
    boolean remote = !Hosts.of(url).matches("localhost|127\\.[\\d.]+|\\[::1]");
    Properties properties = new Properties();
    Map.of(
            "ssl.enable",
            tls,
            "starttls.enable",
            !tls && remote,
            "starttls.required",
            !tls && remote && Hosts.userInfo(url).isPresent(),
            "ssl.checkserveridentity",
            true,
            "port",
            Hosts.port(url).orElse(tls ? 465 : 587),
            "connectiontimeout",
            10_000,
            "timeout",
            60_000,
            "writetimeout",
            60_000)
        .forEach((name, value) -> properties.put("mail.smtp." + name, value.toString()));
    session = Session.getInstance(properties);
    Properties utf8 = (Properties) properties.clone();
    utf8.put("mail.mime.allowutf8", "true");
    utf8Session = Session.getInstance(utf8);
  }

  @Override
  public void deliver(MimeMessage message) throws MessagingException {
    List<String> login =
        Hosts.userInfo(url).stream()
            .flatMap(info -> Stream.of(info.split(":", 2)))
            .map(Percent::decode)
            .toList();
    boolean accepted = false;
    boolean utf8 = MimeMailer.needsUtf8(message);
    try (Transport transport = (utf8 ? utf8Session : session).getTransport("smtp")) {
      transport.connect(
          Hosts.of(url),
          login.isEmpty() ? null : login.get(0),
          login.size() < 2 ? null : login.get(1));
      // The library would only log this, and send a mangled address.
      if (utf8
          && !((org.eclipse.angus.mail.smtp.SMTPTransport) transport)
              .supportsExtension("SMTPUTF8")) {
        throw new AddressException(
            "It has letters beyond ASCII, and the mail server does not offer SMTPUTF8");
      }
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
