package dev.trestle.internal.rows.write;

import static dev.trestle.example.db.Tables.TASKS;
import static dev.trestle.support.Answers.concurrently;
import static dev.trestle.support.Answers.detail;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.example.db.tables.records.TasksRecord;
import dev.trestle.resource.Resource;
import dev.trestle.support.Jwts;
import dev.trestle.support.Locks;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Nobody changes the rows by which a rule admits a write before that write is committed. */
class RuleRacesTest {
  private static final int ORDERS = 60;
  private static final String SHOP =
      """
      create table orders (id int primary key, user_id text not null, status text not null default 'cart', counted int, total int default 0);
      create table items (id serial primary key, order_id int not null references orders, n int default 1);
      insert into orders (id, user_id) select g, 'ann' from generate_series(1, 60) g;
      create function count_items() returns trigger language plpgsql security definer as $$
        begin new.counted := (select count(*) from items where order_id = new.id); return new; end $$;
      create trigger placed before update of status on orders for each row execute function count_items();
      """;

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          SHOP
              + """
              create table parts (id serial primary key, order_id int not null references orders);
              create function add_part() returns trigger language plpgsql as $$
                begin update orders set total = total + 1 where id = new.order_id; return null; end $$;
              create trigger added after insert on parts for each row execute function add_part();

              create table orgs (id int primary key);
              create table members (org_id int references orgs, user_id text, primary key (org_id, user_id));
              create table docs (id int primary key, org_id int not null references orgs, title text);
              insert into orgs values (1);
              insert into members select 1, 'u' || g from generate_series(0, 19) g;
              insert into docs values (1, 1, 'old');
              """,
          """
          resources:
            orders: {owner: user_id, access: owner}
            items: {owner: order.user_id, access: {read: owner, create: {who: owner, where: {order.status: cart}}}}
            parts: {owner: order.user_id, access: {read: owner, create: {who: owner, where: {order.status: cart}}}}
            orgs: {access: {read: user}}
            members: {access: {who: user, where: {org.members.user_id: {$caller: id}}}}
            docs: {access: {who: user, where: {org.members.user_id: {$caller: id}}}}
          """);

  private final TestClient ann = Jwts.as(api, "ann");

  private static void raceToPlace(TestClient ann) {
    Random random = new Random(7);
    for (int id = 1; id <= ORDERS; id++) {
      int order = id;
      List<Supplier<TestResponse>> racers = new ArrayList<>();
      racers.add(() -> ann.patch("/api/orders/" + order, Map.of("status", "placed")).expect(200));
      racers.addAll(Collections.nCopies(3, () -> ann.post("/api/items", Map.of("orderId", order))));
      Collections.shuffle(racers, random);
      assertThat(concurrently(racers.size(), i -> racers.get(i).get().status()))
          .isSubsetOf(200, 201, 403);
    }
  }

  private static final String GAINED =
      "select count(*) from orders o where counted is distinct from (select count(*) from items where order_id = o.id)";

  @Test
  void aPlacedOrderGainsNoItem() {
    raceToPlace(ann);
    assertThat(api.sql().fetchValue(GAINED)).isEqualTo(0L);
  }

  @Test
  void norDoesItUnderPolicies() {
    String policies =
        """
        grant all on orders, items, items_id_seq to public;
        alter table orders enable row level security; alter table items enable row level security;
        create policy own on orders using (user_id = current_setting('request.jwt.claims')::jsonb ->> 'sub');
        create policy own on items using (true) with check (exists (select from orders where id = order_id and status = 'cart'));
        """;
    try (TestServer server = Projects.server(SHOP + policies, "rowSecurity: true").start()) {
      raceToPlace(Jwts.as(server, "ann"));
      assertThat(server.sql().fetchValue(GAINED)).isEqualTo(0L);
      server
          .sql()
          .execute("update orders set status = 'cart'; insert into items (order_id) values (1)");
      behind(
              server,
              "update orders set status = 'placed'",
              () -> Jwts.as(server, "ann").patch("/api/items?orderId=1", Map.of("n", 9)),
              "select")
          .expect(403);
    }
  }

  @ParameterizedTest
  @CsvSource({"DELETE, ''", "PATCH, ''", "DELETE, delete", "PATCH, update"})
  void aRowThatAPolicyHidesAfterItsLockIsNotFound(String method, String trigger) {
    String sql =
        """
      create table members (user_id text primary key);
      create table docs (id int primary key, title text);
      insert into members values ('ann'); insert into docs values (1, 'old');
      grant all on docs to public; alter table docs enable row level security;
      create function is_member() returns boolean language sql stable security definer return exists (select from members);
      create policy own on docs using (is_member());
      create function pass() returns trigger language plpgsql as
        $$ begin if old.id < 0 then return null; end if; return coalesce(new, old); end $$;
      """
            + (trigger.isEmpty()
                ? ""
                : "create trigger t before "
                    + trigger
                    + " on docs for each row execute function pass();");
    try (TestServer server = Projects.server(sql, "rowSecurity: true").start()) {
      behind(
              server,
              "delete from members; lock table docs in share mode",
              () ->
                  Jwts.as(server, "ann")
                      .send(
                          method,
                          "/api/docs/1",
                          method.equals("PATCH") ? Map.of("title", "new") : null),
              "select")
          .expect(404);
      assertThat(server.sql().fetchValue("select title from docs")).isEqualTo("old");
    }
  }

  /** The request's answer, after it has waited for a transaction that ran these statements. */
  private static TestResponse behind(
      TestApi api, String first, Supplier<TestResponse> request, String then) {
    return api.transaction(
            () -> {
              api.sql().execute(first);
              CompletableFuture<TestResponse> waiting = CompletableFuture.supplyAsync(request);
              Locks.awaitWaiter(api);
              api.sql().execute(then);
              return waiting;
            })
        .join();
  }

  @ParameterizedTest
  @ValueSource(strings = {"/api/items", "/api/orders/1/items"})
  void anItemWaitsForItsOrderAndIsThenRefused(String path) {
    behind(
            api,
            "update orders set status = 'placed' where id = 1",
            () -> ann.post(path, Map.of("orderId", 1)),
            "select")
        .expect(403);
    assertThat(api.sql().fetchValue("select count(*) from items")).isEqualTo(0L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"/api/docs/1", "/api/docs?id=1"})
  void aPatchThatWaitedIsNotStoredOnceItsMembershipIsGone(String path) {
    behind(
        api,
        "select from docs for update",
        () -> Jwts.as(api, "u1").patch(path, Map.of("title", "new")),
        "delete from members where user_id = 'u1'");
    assertThat(api.sql().fetchValue("select title from docs")).isEqualTo("old");
  }

  @Test
  void writersWhoseTriggersUpdateTheSameParentAllSucceed() {
    concurrently(
        8,
        client -> {
          for (int i = 0; i < 10; i++) {
            ann.post("/api/parts", Map.of("orderId", 1)).expect(201);
          }
          return client;
        });
    assertThat(api.sql().fetchValue("select total from orders where id = 1")).isEqualTo(80);
  }

  @Test
  void membersLeaveWhileOthersWriteAndLeave() {
    concurrently(
        20,
        i -> {
          TestClient member = Jwts.as(api, "u" + i);
          member.patch("/api/docs/1", Map.of("title", "by " + i)).expect(200);
          return member.delete("/api/members/1,u" + i).expect(204);
        });
    assertThat(api.sql().fetchValue("select count(*) from members")).isEqualTo(0L);
  }

  /** The request has waited longest, so it is the one that PostgreSQL ends. */
  @Test
  void aDeadlockedWriteIsTriedAgain() {
    behind(
            api,
            "set local deadlock_timeout = '1min'; select from members where user_id = 'u1' for update",
            () -> Jwts.as(api, "u1").patch("/api/docs/1", Map.of("title", "new")),
            "update docs set title = 'between'")
        .expect(200);
    assertThat(api.sql().fetchValue("select title from docs")).isEqualTo("new");
  }

  @Test
  void aDeadlockedWriteWhoseHookHasRunIsRefused() {
    AtomicInteger runs = new AtomicInteger();
    Consumer<Resource<TasksRecord>> hooked =
        tasks ->
            tasks.beforeUpdate(
                (before, after, call) -> {
                  runs.incrementAndGet();
                  call.sql().execute("select from products for update");
                });
    try (TestServer server = TestServer.builder(app -> app.resource(TASKS, hooked)).start()) {
      TestResponse refused =
          behind(
              server,
              "set local deadlock_timeout = '1min'; select from products for update",
              () -> server.admin().patch("/api/tasks/1", Map.of("title", "new")),
              "update tasks set title = 'between' where id = 1");
      assertThat(detail(refused, 503)).contains("Nothing was changed");
      assertThat(runs).hasValue(1);
    }
  }
}
