package dev.trestle.internal.settings;

import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import java.util.Optional;

/** Tokens. */
public final class AuthSettings {
  public static final Setting<Optional<Secret>> ADMIN_TOKEN =
      Setting.secret("adminToken").optional();

  static final SettingGroup GROUP = SettingGroup.of("auth", ADMIN_TOKEN);

  private AuthSettings() {}
}
