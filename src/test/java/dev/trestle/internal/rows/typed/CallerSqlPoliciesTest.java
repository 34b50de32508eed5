package dev.trestle.internal.rows.typed;

import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.trestle.http.Access;
import dev.trestle.http.Listing;
import dev.trestle.http.Route;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Record2;
import org.jooq.Table;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code sqlAsCaller()} under a database role. */
class CallerSqlPoliciesTest {
  private static final Table<Record> NOTES = DSL.table(DSL.name("public", "notes"));
  private static final Field<Integer> ID = DSL.field(DSL.name("id"), Integer.class);
  private static final Listing IDS = Listing.of(ID).key(ID);

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
      create table notes (id int primary key, owner text, body text);
      insert into notes values (1, 'a', 'x'), (2, 'b', 'y'), (3, 'a', 'z');
      alter table notes enable row level security;
      create policy own on notes using (owner = current_setting('request.jwt.claims')::jsonb ->> 'sub');
      grant select (id, owner) on notes to authenticated;
      """,
          "rowSecurity: true",
          app -> {
            Route.Handler both =
                call -> {
                  try (Stream<Record2<Integer, Object>> rows =
                      call
                          .sqlAsCaller()
                          .select(ID, DSL.field(DSL.name("body")))
                          .from(NOTES)
                          .orderBy(ID)
                          .fetchSize(1)
                          .stream()) {
                    catchThrowable(() -> call.sqlAsCaller().select(ID.div(0)).from(NOTES).fetch());
                    return List.of(
                        call.sql().fetchCount(NOTES), rows.map(Record::intoList).toList());
                  }
                };
            app.get("/alone").access(Access.PUBLIC).handle(both);
            app.get("/joined").access(Access.PUBLIC).transactional().handle(both);
            app.get("/listed")
                .access(Access.PUBLIC)
                .list(IDS, call -> call.sqlAsCaller().select(ID).from(NOTES).where(ID.gt(0)));
          });

  @ParameterizedTest
  @ValueSource(strings = {"/alone", "/joined"})
  void policiesAndGrantsHoldForTheQueryAlone(String path) {
    assertThat(Jwts.as(api, "a").get(path).expect(200).json())
        .isEqualTo(json("[3,[[1,null],[3,null]]]"));
    assertThat(Jwts.as(api, "b").get(path).expect(200).json()).isEqualTo(json("[3,[[2,null]]]"));
    api.client().get(path).expect(401);
  }

  @Test
  void aListingRunsUnderTheRole() {
    assertThat(ids(Jwts.as(api, "a").get("/listed"))).containsExactly(1, 3);
  }
}
