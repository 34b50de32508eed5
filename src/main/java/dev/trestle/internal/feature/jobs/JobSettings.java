package dev.trestle.internal.feature.jobs;

import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.settings.Settings;
import java.time.Duration;

/** Workers and queues. */
public final class JobSettings {
  public static final Setting<Integer> THREADS = DatabaseSettings.JOB_THREADS;
  public static final Setting<Duration> TAKEOVER =
      Settings.time("jobTakeoverAfter", Duration.ofSeconds(30));
  public static final Setting<Duration> RETENTION =
      Settings.time("jobRetention", Duration.ofDays(14));

  public static final SettingGroup GROUP = SettingGroup.of("jobs", THREADS, TAKEOVER, RETENTION);

  private JobSettings() {}
}
