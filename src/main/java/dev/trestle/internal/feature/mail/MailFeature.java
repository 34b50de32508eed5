package dev.trestle.internal.feature.mail;

import dev.trestle.config.Config;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.AwsSettings;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.service.Mailer;
import java.util.List;

/** Sending mail. */
public final class MailFeature implements Feature {
  @Override
  public List<SettingGroup> settings() {
    return List.of(MailSettings.GROUP, MailSettings.SES_GROUP);
  }

  @Override
  public void declare(Definition definition, Config config) {
    if (config.isSet(MailSettings.SES_REGION)) {
      AwsSettings.requireSdk("sesv2.SesV2Client", MailSettings.SES_REGION);
    }
    if (config.isSet(MailSettings.SMTP_URL) || config.isSet(MailSettings.SES_REGION)) {
      MimeMailer.requireSound(config);
    }
  }

  @Override
  public void install(Installation app) {
    app.provide(Mailer.class, all -> new MimeMailer(all.config(), app.node().dataDir()));
  }
}
