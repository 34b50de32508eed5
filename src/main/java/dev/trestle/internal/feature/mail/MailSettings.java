package dev.trestle.internal.feature.mail;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.AwsSettings;
import dev.trestle.internal.base.text.Hosts;
import java.net.URI;
import java.util.Optional;

/** Where mail goes. */
public final class MailSettings {
  public static final Setting<Optional<Secret>> SMTP_URL =
      Setting.secret("smtpUrl")
          .check(
              url ->
                  url.reveal().matches("smtps?://.*")
                      && !Hosts.of(URI.create(url.reveal())).isEmpty(),
              "a URL such as smtp://user:password@host:587, percent-encoded")
          .optional();
  public static final Setting<Optional<String>> SES_REGION =
      Setting.string("awsSesRegion").optional();
  public static final Setting<Optional<String>> FROM = Setting.string("emailFrom").optional();
  public static final AwsSettings SES = AwsSettings.of("Ses");

  public static final SettingGroup GROUP = SettingGroup.of("mail", SMTP_URL, SES_REGION, FROM);
  public static final SettingGroup SES_GROUP =
      SettingGroup.of("mail", SES.endpoint(), SES.keyId(), SES.key())
          .when(config -> config.get(SES_REGION).isPresent());

  private MailSettings() {}

  /** Only development may write mail to files, where it reaches nobody. */
  public static boolean lacksServer(Config config) {
    return AppSettings.isProduction(config) && !config.isSet(SMTP_URL) && !config.isSet(SES_REGION);
  }
}
