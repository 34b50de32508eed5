import static peer.db.Tables.PEOPLE;
import static peer.db.Tables.TASKS;

import com.zaxxer.hikari.HikariDataSource;
import dev.trestle.Trestle;
import dev.trestle.http.Access;
import io.javalin.Javalin;

/** The peer's server and pool, with Trestle's plug-in in the place of its handlers. */
public final class Host {
  public static void main(String[] arguments) {
    HikariDataSource pool = new HikariDataSource();
    pool.setJdbcUrl(System.getenv("JDBC_URL"));
    Javalin.create(config -> config.registerPlugin(Trestle.plugin(pool, app -> {
      app.resource(TASKS, tasks -> tasks.access(Access.PUBLIC));
      app.resource(PEOPLE, people -> people.access(Access.PUBLIC));
    }))).start("127.0.0.1", Integer.parseInt(System.getenv("PORT")));
  }
}
