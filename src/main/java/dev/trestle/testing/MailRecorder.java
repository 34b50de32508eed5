package dev.trestle.testing;

import dev.trestle.service.Mail;
import dev.trestle.service.Mailer;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** Keeps mail instead of sending it. */
final class MailRecorder implements Mailer {
  final List<Mail> mails = new CopyOnWriteArrayList<>();

  @Override
  public void send(Mail mail) {
    mails.add(mail);
  }
}
