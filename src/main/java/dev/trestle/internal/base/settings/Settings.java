package dev.trestle.internal.base.settings;

import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.feature.accounts.AuthSettings;
import dev.trestle.internal.feature.cache.CacheSettings;
import dev.trestle.internal.feature.files.FileSettings;
import dev.trestle.internal.feature.jobs.JobSettings;
import dev.trestle.internal.feature.mail.MailSettings;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** All of Trestle's groups of settings. */
public final class Settings {
  private Settings() {}

  public static List<SettingGroup> groups() {
    return List.of(
        AppSettings.GROUP,
        ServerSettings.GROUP,
        DatabaseSettings.GROUP,
        AuthSettings.GROUP,
        CacheSettings.GROUP,
        CacheSettings.STORE_GROUP,
        FileSettings.GROUP,
        FileSettings.S3_GROUP,
        JobSettings.GROUP,
        MailSettings.GROUP,
        MailSettings.SES_GROUP,
        LimitSettings.GROUP);
  }

  /** Every variable that Trestle itself reads. */
  public static List<String> variables() {
    return Stream.concat(
            groups().stream().flatMap(group -> group.settings().stream()).map(Setting::toString),
            Stream.of("PORT"))
        .toList();
  }

  /** A value that the build wrote down, such as {@code version}. */
  public static String build(String name) {
    return TextFiles.bundled("/dev/trestle/build.properties")
        .lines()
        .filter(line -> line.startsWith(name + "="))
        .map(line -> line.substring(name.length() + 1))
        .findFirst()
        .orElseThrow();
  }

  public static Setting<Integer> count(String name, int fallback) {
    return Setting.integer(name)
        .check(count -> count > 0, "a whole number above 0")
        .orElse(fallback);
  }

  public static Setting<Duration> time(String name, Duration fallback) {
    return Setting.duration(name)
        .check(time -> time.toMillis() >= 250, "a duration of at least 250ms, such as 30s")
        .orElse(fallback);
  }
}
