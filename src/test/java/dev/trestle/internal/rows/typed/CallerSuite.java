package dev.trestle.internal.rows.typed;

import static dev.trestle.example.db.Tables.ORDERS;
import static dev.trestle.example.db.Tables.ORDER_ITEMS;
import static dev.trestle.example.db.Tables.POSTS;
import static dev.trestle.example.db.Tables.PRODUCTS;
import static dev.trestle.example.db.Tables.USERS;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Access;
import dev.trestle.http.Listing;
import dev.trestle.http.Param;
import dev.trestle.http.Route;
import dev.trestle.resource.ApiOptions;
import dev.trestle.support.ExampleTables;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.function.Function;
import org.jooq.DSLContext;
import org.jooq.Record;
import org.jooq.Select;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The example's tables under rules, and a route that runs any handler. */
abstract class CallerSuite {
  static volatile Route.Handler handler;
  private static final Listing PEOPLE =
      Listing.of(USERS.ID, USERS.EMAIL, USERS.PASSWORD_HASH.as("note")).key(USERS.ID);
  private static final Listing TITLES =
      Listing.of(POSTS.ID, POSTS.TITLE).key(POSTS.ID).filterable(POSTS.TITLE);

  @RegisterExtension
  static final TrestleExtension api =
      TrestleExtension.of(
              app -> {
                app.api(ApiOptions::exposeListed);
                app.accounts(USERS, accounts -> accounts.role(USERS.ROLE));
                app.resource(USERS, users -> users.read(Access.PUBLIC).ownerOnly(USERS.EMAIL));
                app.resource(
                    POSTS,
                    posts ->
                        posts
                            .owner(POSTS.AUTHOR_ID)
                            .access(Access.OWNER)
                            .read(Access.PUBLIC.where(POSTS.PUBLISHED, true).or(Access.OWNER))
                            .adminOnly(POSTS.VIEW_COUNT));
                app.resource(ORDERS, orders -> orders.owner(ORDERS.USER_ID).access(Access.OWNER));
                app.resource(
                    ORDER_ITEMS,
                    items ->
                        items.owner(ORDER_ITEMS.ORDER_ID, ORDERS.USER_ID).access(Access.OWNER));
                app.resource(PRODUCTS, products -> products.read(Access.PUBLIC));
                app.get("/run")
                    .access(Access.PUBLIC)
                    .params(Param.query("v", String.class).orElse(""))
                    .handle(call -> handler.handle(call));
                app.get("/people")
                    .access(Access.PUBLIC)
                    .list(PEOPLE, call -> call.sql().select(PEOPLE.columns()).from(USERS));
                app.get("/guarded-people")
                    .access(Access.PUBLIC)
                    .list(PEOPLE, call -> call.sqlAsCaller().select(PEOPLE.columns()).from(USERS));
                app.get("/titles")
                    .access(Access.PUBLIC)
                    .list(
                        TITLES,
                        call ->
                            call.sqlAsCaller()
                                .select(TITLES.columns())
                                .from(POSTS)
                                .where(POSTS.ID.gt(0L)));
                app.get("/wrapped")
                    .access(Access.PUBLIC)
                    .list(
                        TITLES,
                        call ->
                            DSL.selectFrom(
                                call.sqlAsCaller().select(TITLES.columns()).from(POSTS).asTable()));
              })
          .setting("BASE_DIR", ExampleTables.project(""));

  @BeforeEach
  void fill() {
    api.sql()
        .execute(
            """
        select setseed(0.5);
        insert into users (name, email, password_hash) select 'u' || n, n || '@example.com', 'hash' from generate_series(1, 4) n;
        insert into posts (slug, title, published, author_id, view_count)
          select 'p' || n, 'Post ' || n % 7, random() < 0.5, 1 + floor(random() * 4), n from generate_series(1, 60) n;
        insert into orders (user_id, address) select 1 + floor(random() * 3), 'a' || n from generate_series(1, 20) n;
        insert into order_items select o.id, p.id, 1, 1 from orders o, products p where random() < 0.6""");
  }

  static TestResponse run(TestClient client, Route.Handler work) {
    handler = work;
    return client.get("/run");
  }

  static JsonNode fetch(TestClient client, Function<DSLContext, Select<?>> query) {
    return run(client, call -> query.apply(call.sqlAsCaller()).fetch().map(Record::intoList))
        .expect(200)
        .json();
  }

  static List<TestClient> callers() {
    return List.of(api.client(), api.as(1), api.as(2), api.as(4), api.admin());
  }
}
