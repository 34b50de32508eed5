package dev.trestle.internal.base.settings;

import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;

/** How much one request may ask. */
public final class LimitSettings {
  public static final Setting<Long> BODY_SIZE =
      Setting.size("maxBodySize")
          .check(size -> size > 0 && size <= 1L << 30, "a size up to 1GB, such as 10MB")
          .orElse(10L << 20);
  public static final Setting<Integer> JSON_DEPTH =
      Settings.count("maxJsonDepth", 64)
          .check(depth -> depth <= 500, "a whole number from 1 to 500");
  public static final Setting<Integer> PAGE_SIZE = Settings.count("maxLimit", 100);
  public static final Setting<Integer> FILTER_DEPTH = Settings.count("maxFilterDepth", 4);
  public static final Setting<Integer> FILTER_CONDITIONS =
      Settings.count("maxFilterConditions", 20);
  public static final Setting<Integer> FILTER_VALUES = Settings.count("maxFilterValues", 1_000);
  public static final Setting<Integer> INCLUDE_DEPTH = Settings.count("maxIncludeDepth", 3);
  public static final Setting<Integer> RESPONSE_ROWS = Settings.count("maxResponseRows", 50_000);

  public static final Setting<Integer> BULK_ROWS = Settings.count("maxBulkRows", 10_000);
  public static final Setting<Integer> BATCH_OPERATIONS =
      Settings.count("maxBatchOperations", 1_000);
  public static final Setting<Long> IMPORT_SIZE = Setting.size("maxImportSize").orElse(1L << 30);
  public static final Setting<Long> FILE_SIZE = Setting.size("maxFileSize").orElse(25L << 20);
  public static final Setting<Integer> FILES = Settings.count("maxFiles", 10);
  public static final Setting<Integer> REQUESTS = Settings.count("maxRequests", 256);

  public static final SettingGroup GROUP =
      SettingGroup.of(
          "limits",
          BODY_SIZE,
          JSON_DEPTH,
          PAGE_SIZE,
          FILTER_DEPTH,
          FILTER_CONDITIONS,
          FILTER_VALUES,
          INCLUDE_DEPTH,
          RESPONSE_ROWS,
          BULK_ROWS,
          BATCH_OPERATIONS,
          IMPORT_SIZE,
          FILE_SIZE,
          FILES,
          REQUESTS);

  private LimitSettings() {}
}
