package dev.trestle.internal.rows.typed;

import static dev.trestle.example.db.Tables.ORDERS;
import static dev.trestle.example.db.Tables.ORDER_ITEMS;
import static dev.trestle.example.db.Tables.POSTS;
import static dev.trestle.example.db.Tables.PRODUCTS;
import static dev.trestle.example.db.Tables.TASKS;
import static dev.trestle.example.db.Tables.USERS;
import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.example.db.tables.Posts;
import dev.trestle.testing.TestClient;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.jooq.CommonTableExpression;
import org.jooq.Condition;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Record1;
import org.jooq.Select;
import org.jooq.impl.DSL;
import org.jooq.util.postgres.PostgresDSL;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** {@code sqlAsCaller()} and typed queries, under rules. */
class CallerSqlTest extends CallerSuite {
  @Test
  void aTableIsWhatItsRouteGives() {
    Random random = new Random(1);
    for (TestClient caller : callers()) {
      for (int i = 0; i < 10; i++) {
        long least = random.nextInt(60);
        String name = "u" + (1 + random.nextInt(4));
        List<Integer> expected =
            ids(
                caller.get(
                    "/api/posts?limit=100&sort=id&id.gte=" + least + "&author.name.ne=" + name));
        Posts p = POSTS.as("p");
        Condition both = POSTS.ID.ge(least).and(POSTS.users().NAME.ne(name));
        CommonTableExpression<Record1<Long>> named =
            DSL.name("posts").as(DSL.select(POSTS.ID).from(POSTS).where(both));
        Stream.<Function<DSLContext, Select<?>>>of(
                sql -> sql.select(POSTS.ID).from(POSTS).where(both).orderBy(POSTS.ID),
                sql ->
                    sql.select(p.ID)
                        .from(p)
                        .join(USERS)
                        .on(USERS.ID.eq(p.AUTHOR_ID))
                        .where(p.ID.ge(least), USERS.NAME.ne(name))
                        .orderBy(p.ID),
                sql -> sql.with(named).selectFrom(named).orderBy(1),
                sql ->
                    sql.select(POSTS.ID)
                        .from(POSTS)
                        .where(both, POSTS.PUBLISHED.isTrue())
                        .union(sql.select(POSTS.ID).from(POSTS).where(both))
                        .orderBy(1),
                sql ->
                    sql.select(POSTS.ID)
                        .from(POSTS.where(POSTS.ID.ge(least)))
                        .whereExists(
                            DSL.selectFrom(USERS)
                                .where(USERS.ID.eq(POSTS.AUTHOR_ID), USERS.NAME.ne(name)))
                        .orderBy(1))
            .forEach(
                query ->
                    assertThat(fetch(caller, query).valueStream().map(row -> row.get(0).asInt()))
                        .containsExactlyElementsOf(expected));
        assertThat(run(caller, call -> call.sqlAsCaller().fetchCount(POSTS, both)).json().asInt())
            .isEqualTo(expected.size());
        assertThat(
                run(caller, call -> call.rows(POSTS).where(both).orderBy(POSTS.ID).fetch()).json())
            .isEqualTo(
                caller
                    .get("/api/posts?limit=100&sort=id&id.gte=" + least + "&author.name.ne=" + name)
                    .json()
                    .get("data"));
        assertThat(run(caller, call -> call.rows(POSTS).where(both).count()).json().asInt())
            .isEqualTo(expected.size());
      }
    }
  }

  @Test
  void multisetsAndGroupsCountOnlyTheCallersRows() {
    for (TestClient caller : callers().subList(1, 5)) {
      JsonNode rows =
          run(
                  caller,
                  call ->
                      call.sqlAsCaller()
                          .select(
                              USERS.ID,
                              USERS.NAME,
                              DSL.count(ORDERS.ID),
                              DSL.multiset(
                                      DSL.selectFrom(ORDER_ITEMS)
                                          .where(ORDER_ITEMS.orders().USER_ID.eq(USERS.ID)))
                                  .convertFrom(List::size))
                          .from(USERS)
                          .leftJoin(ORDERS)
                          .onKey()
                          .groupBy(USERS.ID)
                          .fetch()
                          .map(Record::intoList))
              .expect(200)
              .json();
      assertThat(rows)
          .hasSize(4)
          .allSatisfy(
              row -> {
                assertThat(row.get(2).asInt())
                    .isEqualTo(total(caller.get("/api/orders?userId=" + row.get(0))));
                assertThat(row.get(3).asInt())
                    .isEqualTo(total(caller.get("/api/order_items?order.userId=" + row.get(0))));
              });
    }
  }

  @Test
  void aColumnThatIsNotForTheCallerIsNullAlsoInACondition() {
    assertThat(
            fetch(
                api.as(1),
                sql ->
                    sql.select(USERS.EMAIL, USERS.PASSWORD_HASH.concat(""))
                        .from(USERS)
                        .where(USERS.ID.le(2L))
                        .orderBy(USERS.ID)))
        .isEqualTo(json("[['1@example.com',null],[null,null]]"));
    assertThat(
            fetch(
                api.as(1),
                sql ->
                    sql.select(USERS.ID)
                        .from(USERS)
                        .where(USERS.EMAIL.like("%@%").or(USERS.PASSWORD_HASH.eq("hash")))))
        .isEqualTo(json("[[1]]"));
    assertThat(fetch(api.as(1), sql -> sql.select(DSL.sum(POSTS.VIEW_COUNT)).from(POSTS)))
        .isEqualTo(json("[[null]]"));
  }

  @Test
  void aReturnedRecordKeepsWhatIsTheCallersOwn() {
    assertThat(
            run(
                    api.as(1),
                    call ->
                        call.sqlAsCaller()
                            .select(USERS.EMAIL)
                            .from(USERS)
                            .orderBy(USERS.ID)
                            .limit(2)
                            .fetch())
                .json())
        .isEqualTo(json("[{'email':'1@example.com'},{}]"));
    run(
            api.as(1),
            call ->
                call.sqlAsCaller()
                    .select(POSTS.ID, USERS.ID)
                    .from(POSTS)
                    .join(USERS)
                    .onKey()
                    .fetch())
        .expect(500);
  }

  @Test
  void subtotalsAndHiddenParentsChangeNoRow() {
    assertThat(
            fetch(
                api.admin(),
                sql ->
                    sql.select(POSTS.SLUG, POSTS.ID.bitAnd(1L))
                        .from(POSTS)
                        .where(POSTS.ID.eq(1L))
                        .groupBy(POSTS.ID, DSL.rollup(POSTS.SLUG))
                        .orderBy(1)))
        .isEqualTo(json("[['p1',1],[null,1]]"));
    assertThat(
            run(
                    api.as(1),
                    call ->
                        call.rows(ORDER_ITEMS).orderBy(ORDER_ITEMS.products().NAME).fetch().size())
                .json()
                .asInt())
        .isEqualTo(total(api.as(1).get("/api/order_items")));
  }

  @Test
  void aClosedTableIsRefusedAsItsRouteIs() {
    run(api.client(), call -> call.sqlAsCaller().fetchCount(ORDERS)).expect(401);
    run(
            api.client(),
            call ->
                call.rows(PRODUCTS)
                    .where(PRODUCTS.ID.in(DSL.select(ORDER_ITEMS.PRODUCT_ID).from(ORDER_ITEMS)))
                    .fetch())
        .expect(401);
  }

  @Test
  void jooqsOwnFunctionsRun() {
    Field<String> title = POSTS.TITLE;
    assertThat(
            fetch(
                api.admin(),
                sql ->
                    sql.select(
                            DSL.count(),
                            DSL.countDistinct(title),
                            DSL.max(DSL.substring(DSL.lower(title), 1, 2)),
                            DSL.listAgg(title, ",").withinGroupOrderBy(title).isNotNull(),
                            PostgresDSL.arrayLength(DSL.arrayAgg(title)),
                            DSL.jsonbArrayAgg(DSL.jsonbObject("a", title)).isNull(),
                            DSL.percentileCont(0.5).withinGroupOrderBy(POSTS.ID),
                            DSL.rowNumber().over(),
                            DSL.year(DSL.max(POSTS.CREATED_AT)).gt(2000))
                        .from(POSTS)
                        .where(
                            title.containsIgnoreCase("POST"),
                            title.likeRegex("\\d"),
                            POSTS.CREATED_AT.lt(DSL.currentOffsetDateTime().plus(1)))
                        .groupBy(DSL.rollup(POSTS.BODY))
                        .limit(1)))
        .isEqualTo(json("[[60,7,'po',true,60,false,30.5,1,true]]"));
  }

  static Stream<Function<DSLContext, Object>> unguardable() {
    return Stream.of(
        sql -> sql.deleteFrom(POSTS).execute(),
        sql -> sql.update(POSTS).set(POSTS.BODY, "x").returning().fetch(),
        sql -> sql.with("gone").as(DSL.deleteFrom(POSTS).returning()).selectOne().fetch(),
        sql -> sql.batch(sql.deleteFrom(POSTS)).execute(),
        sql -> sql.fetchAny(POSTS).delete(),
        sql -> sql.select(POSTS.ID).into(POSTS).from(POSTS).execute(),
        sql -> sql.nextval("posts_id_seq"),
        sql -> sql.selectFrom(POSTS).forUpdate().fetch(),
        sql -> sql.selectFrom(TASKS).fetch(),
        sql -> sql.selectFrom(DSL.table(DSL.name("pg_authid"))).fetch(),
        sql -> sql.selectFrom(DSL.table("public.users")).fetch(),
        sql -> sql.fetch("select * from users"),
        sql -> sql.selectFrom(POSTS).where("exists (select from orders)").fetch(),
        sql -> sql.select(DSL.field("(select max(password_hash) from public.users)")).fetch(),
        sql -> sql.select(DSL.function("similar_products", String.class, DSL.val(1))).fetch(),
        sql ->
            sql.with("users").as(DSL.selectFrom(DSL.table(DSL.name("users")))).selectOne().fetch());
  }

  @ParameterizedTest
  @MethodSource("unguardable")
  void whatCannotBeGuardedIsRefused(Function<DSLContext, Object> query) {
    assertThat(
            run(
                    api.as(1),
                    call -> catchThrowable(() -> query.apply(call.sqlAsCaller())).getMessage())
                .expect(200)
                .text())
        .contains("cannot guard");
    assertThat(api.sql().fetchCount(POSTS, POSTS.BODY.eq(""))).isEqualTo(60);
  }

  @Test
  void anotherContextCannotRunItsQuery() {
    run(api.as(1), call -> call.sql().fetch(call.sqlAsCaller().selectFrom(ORDERS))).expect(500);
    run(api.as(1), call -> call.sql().fetchCount(call.sqlAsCaller().selectFrom(ORDERS)))
        .expect(500);
    api.as(1).get("/wrapped").expect(500);
  }

  @Test
  void aFailedCastQuotesNoValue() {
    Condition cast = ORDERS.ADDRESS.cast(Integer.class).gt(0);
    assertThat(run(api.as(1), call -> call.sqlAsCaller().fetch(ORDERS, cast)).expect(500).text())
        .doesNotContain("invalid input");
    assertThat(
            run(
                    api.as(1),
                    call ->
                        ExceptionUtils.getStackTrace(
                            catchThrowable(() -> call.rows(ORDERS).where(cast).fetch())))
                .text())
        .contains("22P02")
        .doesNotContain("invalid input");
  }

  @Test
  void aListingShowsNoPrivateColumnAndKeepsTheGuard() {
    assertThat(api.as(1).get("/people?limit=1").json().get("data")).isEqualTo(json("[{'id':1}]"));
    assertThat(api.admin().get("/people?limit=1").json().get("data"))
        .isEqualTo(json("[{'id':1,'email':'1@example.com'}]"));
    assertThat(api.as(1).get("/guarded-people?limit=2").json().get("data"))
        .isEqualTo(json("[{'id':1,'email':'1@example.com'},{'id':2,'email':null}]"));
    for (TestClient caller : callers()) {
      assertThat(ids(caller.get("/titles?title=Post%203")))
          .isEqualTo(ids(caller.get("/api/posts?sort=id&title=Post%203")));
    }
  }
}
