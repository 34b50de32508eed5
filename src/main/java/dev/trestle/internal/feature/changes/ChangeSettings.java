package dev.trestle.internal.feature.changes;

import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.Settings;
import java.time.Duration;

/** The change log and its streams. */
final class ChangeSettings {
  static final Setting<Duration> RETENTION =
      Settings.time("changesRetention", Duration.ofHours(24));
  static final Setting<Integer> MAX_ENTRIES = Settings.count("changesMaxEntries", 1_000_000);
  static final Setting<Integer> MAX_STREAMS = Settings.count("changesMaxStreams", 10_000);
  static final Setting<Integer> STREAMS_PER_CALLER =
      Settings.count("changesMaxStreamsPerCaller", 100);
  static final SettingGroup GROUP =
      SettingGroup.of("changes", RETENTION, MAX_ENTRIES, MAX_STREAMS, STREAMS_PER_CALLER);

  private ChangeSettings() {}
}
