package dev.trestle.internal.feature.mail;

import dev.trestle.config.Config;
import jakarta.mail.MessagingException;
import jakarta.mail.internet.AddressException;
import jakarta.mail.internet.MimeMessage;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import software.amazon.awssdk.core.SdkBytes;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.services.sesv2.SesV2Client;

/** Sends the same MIME message through Amazon SES. */
final class SesOutlet implements MimeMailer.Outlet {
  private final SesV2Client client;

  SesOutlet(String region, Config config) {
    client = MailSettings.SES.configure(SesV2Client.builder(), region, config).build();
  }

  @Override
  public void deliver(MimeMessage message) throws MessagingException, IOException {
    if (MimeMailer.needsUtf8(message)) {
      throw new AddressException("It has letters beyond ASCII, which Amazon SES does not carry");
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    message.writeTo(bytes);
    try {
      client.sendEmail(
          request ->
              request.content(
                  content ->
                      content.raw(raw -> raw.data(SdkBytes.fromByteArray(bytes.toByteArray())))));
    } catch (SdkException e) {
      throw new IOException(e.getMessage(), e);
    }
  }
}
