package dev.trestle.service;

/**
 * Sends mail over SMTP or SES, or with neither set writes it to {@code DATA_DIR/mail}. Thread-safe.
 */
public interface Mailer {
  /**
   * Returns once the server has taken the mail. No rollback undoes that, so send from a queue.
   *
   * @throws IllegalStateException if it was not taken
   */
  void send(Mail mail);
}
