package dev.trestle.support;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import dev.trestle.Trestle;
import dev.trestle.http.Caller;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.postgres.ScratchPostgres;
import dev.trestle.testing.TestClient;
import io.javalin.Javalin;
import io.javalin.config.JavalinConfig;
import io.javalin.http.Context;
import java.net.URI;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jooq.DSLContext;
import org.jooq.SQLDialect;
import org.jooq.impl.DSL;

/**
 * A Javalin application of its own, with a pool on a fresh copy of the example's database, for
 * tests of the plug-in.
 */
public final class Host implements AutoCloseable {
  private static final AtomicInteger COUNT = new AtomicInteger();
  private static final Lazy<ScratchPostgres> SERVER = new Lazy<>(ScratchPostgres::new);

  public final HikariDataSource pool;
  public final DSLContext sql;
  private Javalin javalin;

  public Host() {
    this(config -> {});
  }

  public Host(Consumer<HikariConfig> own) {
    String name = "host" + COUNT.incrementAndGet();
    try (PlainSql admin = new PlainSql(SERVER.get().connection().connect())) {
      admin.execute("create database " + name);
    }
    ConnectionInfo database = SERVER.get().connection().withDatabase(name);
    try (PlainSql owner = new PlainSql(database.connect())) {
      owner.execute(MigrationSource.of(Path.of("db/migrations")).text(file -> true));
      owner.execute(
          """
          insert into users (email, name, password_hash)
          values ('ann@example.test', 'Ann', ''), ('bob@example.test', 'Bob', '');
          insert into orders (user_id, address) values (1, 'Here'), (2, 'There')""");
    }
    HikariConfig config = new HikariConfig();
    config.setJdbcUrl(database.jdbcUrl().reveal());
    config.setMaximumPoolSize(1);
    own.accept(config);
    pool = new HikariDataSource(config);
    sql = DSL.using(pool, SQLDialect.POSTGRES);
  }

  /** The header X-User names the caller, as in {@code 1}, {@code 1 staff} or {@code root}. */
  public static Optional<Caller> session(Context context) {
    return Optional.ofNullable(context.header("X-User"))
        .map(text -> text.split(" "))
        .map(
            words ->
                words[0].equals("root")
                    ? Caller.of("root").asAdmin()
                    : Caller.of(words[0], Arrays.copyOfRange(words, 1, words.length)));
  }

  /** Starts it with the plug-in under /crud, and returns an anonymous client. */
  public TestClient start(dev.trestle.Module module, Consumer<JavalinConfig> own) {
    javalin =
        Javalin.create(
                config -> {
                  config.registerPlugin(
                      Trestle.plugin(
                          pool,
                          app ->
                              module.configure(app.prefix("/crud").authenticate(Host::session))));
                  own.accept(config);
                })
            .start("127.0.0.1", 0);
    return TestClient.of(url());
  }

  public URI url() {
    return URI.create("http://127.0.0.1:" + javalin.port());
  }

  public void stop() {
    if (javalin != null) {
      javalin.stop();
    }
  }

  @Override
  public void close() {
    stop();
    pool.close();
  }
}
