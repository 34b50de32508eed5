package dev.trestle.internal.rows.query;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import java.util.List;
import org.junit.jupiter.api.Test;

class LabelSearchTest {
  private static final String SCHEMA =
      """
      create table films (id int primary key, title text, shown boolean);
      create table copies (id int primary key, film_id int references films);
      create table clerks (id int primary key, name text);
      create table loans (id int primary key, copy_id int, clerk_id int references clerks, note text) partition by range (id);
      create table early partition of loans (foreign key (copy_id) references copies) for values from (0) to (10);
      create table late partition of loans default;
      insert into films values (1, 'Red River', true), (2, 'Red Secret', false);
      insert into copies values (1, 1), (2, 2);
      insert into clerks values (1, 'Ann');
      insert into loans values (1, 1, 1, 'torn'), (2, 2, null, null), (11, 99, null, 'red ink')""";
  private static final String API =
      """
      resources:
        films: {access: {read: {who: public, where: {shown: true}}}}
        copies: {access: public}
        loans: {access: public}
        clerks: {access: admin}""";

  private static List<String> found(TestClient client, String words) {
    return client
        .get("/api/loans?qMode=labels&sort=id&q=" + words)
        .expect(200)
        .json()
        .get("data")
        .findValuesAsText("id");
  }

  @Test
  void itFindsRowsByTheNamesOfThoseParentsThatTheCallerMayRead() {
    try (TestServer api = Projects.server(SCHEMA, API).start()) {
      assertThat(found(api.admin(), "red")).containsExactly("1", "2", "11");
      assertThat(found(api.admin(), "riv+ann+torn")).containsExactly("1");
      assertThat(found(api.client(), "red")).containsExactly("1", "11");
      assertThat(found(api.client(), "secret")).isEmpty();
      assertThat(found(api.client(), "ann")).isEmpty();
      assertThat(
              api.client()
                  .get("/api/loans/11?include=copy")
                  .expect(200)
                  .json()
                  .get("copy")
                  .isNull())
          .isTrue();
    }
  }
}
