package dev.trestle.internal.feature;

import dev.trestle.config.Config;
import dev.trestle.internal.base.lifecycle.GracefulStop;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.postgres.ConnectionSource;
import dev.trestle.internal.store.postgres.DataDir;

/**
 * What this process has opened before any feature is installed.
 *
 * @param direct the way to the database past a pooler
 * @param openMode whether resources with no rules are open to this machine
 * @param publicUrl for links in mails: {@code API_URL}, or else where this node listens. It has no
 *     slash at its end
 */
public record Node(
    Config config,
    NodeRole role,
    DataDir dataDir,
    Database database,
    ConnectionSource direct,
    OwnSchema ownSchema,
    Metrics metrics,
    EventBus events,
    GracefulStop drain,
    boolean openMode,
    String publicUrl) {}
