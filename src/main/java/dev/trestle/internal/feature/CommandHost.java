package dev.trestle.internal.feature;

import dev.trestle.config.Config;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.service.Services;
import java.nio.charset.StandardCharsets;

/** What the command line gives to a feature's command. */
public interface CommandHost {
  /** An application that opens no port. */
  interface Started extends Services, AutoCloseable {
    ApiVersion api();

    default RowStore rows() {
      return api().rows();
    }

    @Override
    void close();
  }

  Config config();

  ProjectDatabase database();

  Started start(NodeRole role);

  /**
   * Changes no database. With no DATABASE_URL, it starts on what the migrations make of an empty
   * one.
   */
  Started startForReview();

  /** Changes no database. Its API is the one that the migrations lead to. */
  Started startForSchema();

  /** In UTF-8, whatever the locale says. */
  static void print(String line) {
    System.out.writeBytes((line + "\n").getBytes(StandardCharsets.UTF_8));
    System.out.flush();
  }
}
