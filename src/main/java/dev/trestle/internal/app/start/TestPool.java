package dev.trestle.internal.app.start;

import com.zaxxer.hikari.HikariDataSource;
import dev.trestle.internal.app.project.Declarations;
import java.sql.SQLException;
import java.util.Map;
import java.util.Optional;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * The pool that a test gives to a Javalin application. The plug-in finds the test's settings and
 * services in it.
 */
public final class TestPool extends HikariDataSource {
  private final Map<String, String> variables;
  private final Map<Class<?>, Object> replacements;
  private volatile @Nullable Application application;

  public TestPool(
      String jdbcUrl, Map<String, String> variables, Map<Class<?>, Object> replacements) {
    this.variables = variables;
    this.replacements = replacements;
    setJdbcUrl(jdbcUrl);
  }

  /** Also behind a pool that wraps it. */
  static Optional<TestPool> in(DataSource pool) {
    try {
      return pool.isWrapperFor(TestPool.class)
          ? Optional.of(pool.unwrap(TestPool.class))
          : Optional.empty();
    } catch (SQLException | UnsupportedOperationException e) {
      return Optional.empty();
    }
  }

  void prepare(Declarations declared) {
    variables.forEach(declared.environment()::set);
    replacements.forEach(declared::replace);
  }

  void started(Application plugin) {
    application = plugin;
  }

  public Application application() {
    return Optional.ofNullable(application)
        .orElseThrow(
            () ->
                new IllegalStateException(
                    "The application has not given this pool to Trestle.plugin."));
  }
}
