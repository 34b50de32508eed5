package dev.trestle.internal.feature.files;

import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.AwsSettings;
import java.util.Optional;

/** Where files go. */
public final class FileSettings {
  public static final Setting<Optional<String>> BUCKET =
      Setting.string("awsS3BucketName").optional();

  /** It stands here because it needs the same way to S3. */
  public static final Setting<Optional<String>> BACKUP_BUCKET =
      Setting.string("backupBucket").optional();

  public static final Setting<String> REGION = Setting.string("awsS3Region").orElse("us-east-1");
  public static final AwsSettings S3 = AwsSettings.of("S3");

  public static final SettingGroup GROUP = SettingGroup.of("files", BUCKET, BACKUP_BUCKET);
  public static final SettingGroup S3_GROUP =
      SettingGroup.of("files", REGION, S3.endpoint(), S3.keyId(), S3.key())
          .when(config -> config.get(BUCKET).isPresent() || config.get(BACKUP_BUCKET).isPresent());

  private FileSettings() {}
}
