package dev.trestle.internal.feature.mail;

import dev.trestle.config.Config;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.AwsSettings;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.service.Mailer;
import dev.trestle.service.StartupException;
import java.util.List;

/** Sending mail. */
public final class MailFeature implements Feature {
  @Override
  public List<SettingGroup> settings() {
    return List.of(MailSettings.GROUP, MailSettings.SES_GROUP);
  }

  /** Checks the settings at the start, so that the first mail is not the first to tell. */
  @Override
  public void declare(Definition definition, Config config) {
    boolean smtp = config.get(MailSettings.SMTP_URL).isPresent();
    boolean ses = config.get(MailSettings.SES_REGION).isPresent();
    if (ses) {
      AwsSettings.requireSdk("sesv2.SesV2Client", MailSettings.SES_REGION);
    }
    if (smtp && ses) {
      throw new StartupException("Both SMTP_URL and AWS_SES_REGION are set. Keep one.");
    }
    if ((smtp || ses) && config.get(MailSettings.FROM).isEmpty()) {
      throw new StartupException("Sending mail needs EMAIL_FROM, such as shop@example.com.");
    }
  }

  @Override
  public void install(Installation app) {
    app.provide(Mailer.class, all -> new MimeMailer(all.config(), app.node().dataDir()));
  }
}
