package dev.trestle.internal.settings;

import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import java.net.URI;
import java.net.URL;
import java.util.Optional;

/** The HTTP server. */
public final class ServerSettings {
  public static final Setting<Integer> PORT =
      Setting.integer("port")
          .check(port -> port >= 0 && port <= 65535, "a port from 0 to 65535")
          .named("API_LISTEN_PORT", "PORT")
          .orElse(8080);
  public static final Setting<String> ADDRESS =
      Setting.string("apiListenAddress").orElse("127.0.0.1");
  public static final Setting<Optional<URI>> URL = Setting.url("apiUrl").optional();
  public static final Setting<Boolean> DOCS = Setting.bool("enableApiDocs").orElse(true);

  static final SettingGroup GROUP = SettingGroup.of("server", PORT, ADDRESS, URL, DOCS);

  private ServerSettings() {}
}
