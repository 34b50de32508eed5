package dev.trestle.internal.rows.execute;

import static dev.trestle.support.Answers.body;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What holds in the database session until a caller's commit, and what must not outlast it. */
class SessionsTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              """
          create function me() returns text language sql stable
            return nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> 'sub';
          create table orders (id int primary key, who text, n int, at timestamptz default '2026-01-01Z');
          create table inbox (id int primary key, n int);
          create sequence tries;
          create function limited() returns trigger language plpgsql as $$
          begin
            perform nextval('tries');
            if new.n > 9 and me() is not null and current_user = 'authenticated' then
              raise insufficient_privilege using message = 'too many for ' || me();
            end if;
            if new.n < 0 then raise sqlstate 'PT403' using message = 'negative'; end if;
            return null;
          end $$;
          create constraint trigger limited after insert or update on orders initially deferred for each row execute function limited();
          create constraint trigger limited after insert on inbox initially deferred for each row execute function limited();
          alter table orders enable row level security;
          alter table inbox enable row level security;
          create policy own on orders using (who = me());
          create policy post on inbox for insert with check (true);
          insert into orders values (1, 'ann', 1);

          create function litter() returns int language plpgsql security definer as $$
          begin
            perform set_config('app.user', 'ann', false), pg_advisory_lock(7), nextval('tries');
            set time zone 'Asia/Tokyo'; set intervalstyle = iso_8601;
            create temp table mine (n int);
            listen news;
            prepare mine as select 1;
            return 1;
          end $$;
          create function become() returns int language plpgsql as $$ begin set role anon; return 1; end $$;
          create function peek() returns int language plpgsql stable as $$
          begin perform set_config('app.user', 'ann', false), pg_advisory_lock(7); return 1; end $$;
          create function fail() returns int language plpgsql as $$ begin perform pg_advisory_lock(7); raise 'no'; end $$;
          create function peeking(orders) returns int language sql stable as 'select peek()';
          create table logs (id int primary key);
          create function littering() returns trigger language plpgsql as $$ begin perform litter(); return new; end $$;
          create trigger t before insert on logs for each row execute function littering();
          create function session() returns text language sql stable as $$
            select concat_ws(' ', nullif(current_setting('app.user', true), ''), current_user = session_user,
              current_setting('timezone'), current_setting('intervalstyle'), current_setting('application_name'), to_regclass('pg_temp.mine'),
              (select min(objid) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()), (select min(c) from pg_listening_channels() c),
              (select min(name) from pg_prepared_statements where from_sql))
          $$;
          grant all on orders, inbox, tries to public;
          """,
              """
          rowSecurity: true
          functions: {litter: {access: user}, become: {}, peek: {access: user}, fail: {}, session: {}}
          resources: {orders: {computed: [peeking]}}
          """)
          .setting("DATABASE_POOL_SIZE", "1");

  private final TestClient ann = Jwts.as(api, "ann");

  private static int tries() {
    return api.sql()
        .fetchSingle("select (last_value - 1 + is_called::int)::int from tries")
        .get(0, int.class);
  }

  @Test
  void aDeferredTriggerSeesTheCallerOnEveryPath() {
    String order = "{'id':2,'who':'ann','n':10}";
    List<Supplier<TestResponse>> writes =
        List.of(
            () -> ann.post("/api/orders", body(order)),
            () -> ann.post("/api/orders?fields=id", body(order)),
            () -> ann.post("/api/orders", body("[" + order + "]")),
            () -> ann.header("Idempotency-Key", "k").post("/api/orders", body(order)),
            () ->
                ann.post(
                    "/batch",
                    body(
                        "{'operations':[{'method':'POST','path':'/api/orders','body':"
                            + order
                            + "}]}")),
            () -> ann.header("Content-Type", "text/csv").post("/api/orders", "id,who,n\n2,ann,10"),
            () ->
                ann.header("Content-Type", "text/csv")
                    .post("/api/orders?dryRun=true", "id,who,n\n2,ann,10"),
            () -> ann.patch("/api/orders/1", Map.of("n", 10)),
            () -> ann.post("/api/inbox", Map.of("id", 1, "n", 10)));
    for (Supplier<TestResponse> write : writes) {
      int before = tries();
      assertThat(write.get().expect(400).text()).contains("too many for ann");
      assertThat(tries()).isEqualTo(before + 1);
    }
    assertThat(api.sql().fetchValue("select sum(n)::int from orders")).isEqualTo(1);
  }

  @Test
  void aRefusedInsertIsNotTriedAgain() {
    int before = tries();
    ann.post("/api/orders", body("{'id':2,'who':'ann','n':-1}")).expect(403);
    assertThat(tries()).isEqualTo(before + 1);
  }

  @Test
  void nothingOfASessionOutlastsTheCall() {
    TestClient admin = api.admin();
    List<Runnable> calls =
        List.of(
            () -> ann.post("/rpc/litter", null).expect(200),
            () -> admin.header("Idempotency-Key", "k").post("/rpc/become", null).expect(200),
            () -> ann.get("/rpc/peek").expect(200),
            () -> admin.post("/rpc/fail", null).expect(400),
            () -> admin.get("/rpc/fail").expect(400),
            () -> ann.get("/api/orders?fields=peeking").expect(200),
            () -> admin.post("/api/logs", Map.of("id", 1)).expect(201),
            () -> admin.header("Content-Type", "text/csv").post("/api/logs", "id\n2").expect(201),
            () ->
                ann.post("/batch", body("{'operations':[{'method':'POST','path':'/rpc/litter'}]}"))
                    .expect(200));
    for (Runnable call : calls) {
      call.run();
      assertThat(api.sql().fetchValue("select session()"))
          .as("after call %s", calls.indexOf(call))
          .isEqualTo("t UTC postgres trestle");
    }
  }
}
