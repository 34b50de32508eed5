package dev.trestle.internal.feature.cache;

import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.Settings;
import java.net.URI;
import java.net.URL;
import java.time.Duration;
import java.util.Optional;

/** The cache and live configuration. */
public final class CacheSettings {
  public static final Setting<Boolean> ENABLED = Setting.bool("redisEnabled").orElse(true);
  public static final Setting<Optional<Secret>> URL =
      Setting.secret("redisUrl")
          .check(
              url ->
                  url.reveal().matches("rediss?://.*")
                      && URI.create(url.reveal()).getRawAuthority() != null,
              "a URL such as redis://:password@host:6379, or rediss:// for TLS")
          .optional();
  public static final Setting<String> PREFIX =
      Setting.string("redisPrefix")
          .check(prefix -> prefix.matches("[\\w.:-]+"), "letters, digits and . : - _")
          .orElse("trestle");
  public static final Setting<Long> SIZE =
      Setting.size("cacheSize").orElse(Math.min(32L << 20, Runtime.getRuntime().maxMemory() / 16));
  public static final Setting<Duration> LIVE_TTL =
      Settings.time("liveConfigTtl", Duration.ofMinutes(2));
  public static final Setting<String> LIVE_PREFIX =
      Setting.string("liveConfigPrefix").orElse("live-config");

  public static final SettingGroup GROUP = SettingGroup.of("cache", ENABLED, LIVE_TTL, LIVE_PREFIX);
  public static final SettingGroup STORE_GROUP =
      SettingGroup.of("cache", URL, PREFIX, SIZE).when(config -> config.get(ENABLED));

  private CacheSettings() {}
}
