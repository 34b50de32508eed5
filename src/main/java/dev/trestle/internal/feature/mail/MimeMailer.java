package dev.trestle.internal.feature.mail;

import dev.trestle.config.Config;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.service.Mail;
import dev.trestle.service.Mailer;
import dev.trestle.service.StartupException;
import jakarta.activation.DataHandler;
import jakarta.mail.Message;
import jakarta.mail.MessagingException;
import jakarta.mail.Part;
import jakarta.mail.Session;
import jakarta.mail.internet.AddressException;
import jakarta.mail.internet.ContentDisposition;
import jakarta.mail.internet.InternetAddress;
import jakarta.mail.internet.MimeBodyPart;
import jakarta.mail.internet.MimeMessage;
import jakarta.mail.internet.MimeMultipart;
import jakarta.mail.internet.MimePart;
import jakarta.mail.internet.ParameterList;
import jakarta.mail.util.ByteArrayDataSource;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UnsupportedEncodingException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Properties;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/** Builds the message, and hands it to an outlet. */
final class MimeMailer implements Mailer {
  /** Takes a finished message. */
  interface Outlet {
    void deliver(MimeMessage message) throws MessagingException, IOException;
  }

  private final Outlet outlet;
  private final String sender;

  MimeMailer(Config config, DataDir folder) {
    if (MailSettings.lacksServer(config)) {
      throw new StartupException(
          "Mail needs a mail server in production, or it would reach nobody. Set SMTP_URL or AWS_SES_REGION, and EMAIL_FROM."
              + " If accounts need no mail, remove auth.mail from db/api.yaml.");
    }
    sender = config.get(MailSettings.FROM).orElse("trestle@localhost");
    outlet =
        config
            .get(MailSettings.SMTP_URL)
            .<Outlet>map(url -> new SmtpOutlet(URI.create(url.reveal())))
            .or(
                () ->
                    config
                        .get(MailSettings.SES_REGION)
                        .map(region -> new SesOutlet(region, config)))
            .orElseGet(() -> message -> write(message, folder));
  }

  @Override
  public void send(Mail mail) {
    try {
      outlet.deliver(message(mail));
    } catch (AddressException e) {
      throw new IllegalArgumentException("An address is not valid: " + e.getMessage(), e);
    } catch (MessagingException | IOException e) {
      throw new IllegalStateException("The mail was not sent: " + e.getMessage(), e);
    }
  }

  private MimeMessage message(Mail mail) throws MessagingException, IOException {
    InternetAddress from = address(mail.from().orElse(sender));
    Properties identity = new Properties();
    identity.put("mail.from", from.getAddress());
    identity.put("mail.mime.allowutf8", Boolean.toString(needsUtf8(mail, from)));
    MimeMessage message = new MimeMessage(Session.getInstance(identity));
    message.setFrom(from);
    for (String one : mail.recipients()) {
      message.addRecipient(Message.RecipientType.TO, address(one));
    }
    for (String one : mail.copies()) {
      message.addRecipient(Message.RecipientType.CC, address(one));
    }
    if (mail.replyTo().isPresent()) {
      message.setReplyTo(new InternetAddress[] {address(mail.replyTo().get())});
    }
    message.setSubject(mail.subject(), "UTF-8");
    if (mail.attachments().isEmpty()) {
      fill(message, mail);
    } else {
      message.setContent(withAttachments(mail));
    }
    message.saveChanges();
    return message;
  }

  private static MimeMultipart withAttachments(Mail mail) throws MessagingException {
    MimeBodyPart body = new MimeBodyPart();
    fill(body, mail);
    MimeMultipart all = new MimeMultipart(body);
    for (Mail.Attachment file : mail.attachments()) {
      MimeBodyPart part = new MimeBodyPart();
      part.setDataHandler(
          new DataHandler(new ByteArrayDataSource(file.content(), file.contentType())));
      ParameterList name = new ParameterList();
      name.set("filename", file.name(), "UTF-8");
      part.setHeader(
          "Content-Disposition", new ContentDisposition(Part.ATTACHMENT, name).toString());
      part.setHeader("Content-Transfer-Encoding", "base64");
      all.addBodyPart(part);
    }
    return all;
  }

  private static void fill(MimePart part, Mail mail) throws MessagingException {
    if (mail.text().isPresent() && mail.html().isPresent()) {
      MimeBodyPart text = new MimeBodyPart();
      text.setText(mail.text().get(), "UTF-8");
      MimeBodyPart html = new MimeBodyPart();
      html.setText(mail.html().get(), "UTF-8", "html");
      part.setContent(new MimeMultipart("alternative", text, html));
    } else {
      part.setText(
          mail.html().or(mail::text).orElse(""),
          "UTF-8",
          mail.html().isPresent() ? "html" : "plain");
    }
  }

  /** Exactly one mailbox: neither a list nor a group. */
  private static InternetAddress address(String text)
      throws AddressException, UnsupportedEncodingException {
    InternetAddress address = new InternetAddress(text, true);
    if (address.isGroup()) {
      throw new AddressException("It is a group");
    }
    address.setPersonal(address.getPersonal(), "UTF-8");
    int at = address.getAddress().lastIndexOf('@') + 1;
    address.setAddress(
        address.getAddress().substring(0, at) + domain(address.getAddress().substring(at)));
    return address;
  }

  /** The JDK knows only the older IDNA, which turns these four characters into another domain's. */
  private static String domain(String name) throws AddressException {
    try {
      return isAscii(name) || name.matches(".*[ßς\u200c\u200d].*")
          ? name
          : java.net.IDN.toASCII(name);
    } catch (IllegalArgumentException e) {
      throw new AddressException("Its domain is malformed");
    }
  }

  private static boolean needsUtf8(Mail mail, InternetAddress from)
      throws AddressException, UnsupportedEncodingException {
    boolean ascii = isAscii(from.getAddress());
    for (String one :
        Stream.of(mail.recipients(), mail.copies(), mail.replyTo().stream().toList())
            .flatMap(List::stream)
            .toList()) {
      ascii &= isAscii(address(one).getAddress());
    }
    return !ascii;
  }

  /** Whether an address has letters that only SMTPUTF8 can carry. */
  static boolean needsUtf8(MimeMessage message) {
    return Boolean.parseBoolean(message.getSession().getProperty("mail.mime.allowutf8"));
  }

  private static boolean isAscii(String text) {
    return text.chars().allMatch(c -> c < 128);
  }

  private static void write(MimeMessage message, DataDir folder)
      throws MessagingException, IOException {
    Path file =
        Files.createTempFile(
            folder.privateFolder("mail"), System.currentTimeMillis() + "-", ".eml");
    try (OutputStream out = Files.newOutputStream(file)) {
      message.writeTo(out);
    }
    LoggerFactory.getLogger(MimeMailer.class)
        .info("No mail server is set, so a mail was written to {}", file);
  }
}
