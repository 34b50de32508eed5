package dev.trestle.internal.rows.typed;

import static dev.trestle.example.db.Tables.POSTS;
import static dev.trestle.support.Answers.faults;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.example.db.tables.records.PostsRecord;
import dev.trestle.service.RowQuery;
import dev.trestle.service.TableRows;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jooq.OrderField;
import org.jooq.exception.TooManyRowsException;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;

class TypedQueryTest extends CallerSuite {
  @Test
  void pagesFollowEachOtherInAnyOrder() {
    for (OrderField<?> order :
        List.<OrderField<?>>of(
            POSTS.TITLE.desc(), POSTS.CREATED_AT, POSTS.users().NAME, DSL.length(POSTS.SLUG))) {
      run(
              api.as(1),
              call -> {
                RowQuery<PostsRecord> query = call.rows(POSTS).orderBy(order);
                List<PostsRecord> all = new ArrayList<>();
                TableRows.Page<PostsRecord> page = query.limit(7).fetchPage();
                assertThat(page.total()).hasValue(query.count());
                for (all.addAll(page.rows()); page.next().isPresent(); all.addAll(page.rows())) {
                  page = query.limit(7).after(page.next().get()).fetchPage();
                }
                assertThat(all).hasSizeGreaterThan(21).isEqualTo(query.fetch());
                assertThat(query.offset(1000).fetchPage().total()).hasValue(all.size());
                assertThat(query.limit(1).fetchOptional()).contains(all.get(0));
                assertThatThrownBy(query::fetchOptional).isInstanceOf(TooManyRowsException.class);
                return true;
              })
          .expect(200);
    }
    assertThat(faults(run(api.as(1), call -> call.rows(POSTS).after("x").fetchPage())))
        .containsExactly("query.cursor invalid_cursor");
  }

  @Test
  void aRecordCannotStoreItself() {
    run(
            api.client(),
            call -> {
              PostsRecord post = call.rows(POSTS).limit(1).fetch().get(0);
              post.setBody("mine now");
              return post.store();
            })
        .expect(500);
    assertThat(api.sql().fetchCount(POSTS, POSTS.BODY.ne(""))).isZero();
  }

  @Test
  void aHandlersMistakeIsA500AndAClientsA400() {
    run(api.as(1), call -> call.rows(POSTS).list(Map.of("titel", "a"))).expect(500);
    run(api.as(1), call -> call.rows(POSTS).list(Map.of("limit", 9999))).expect(500);
    run(api.as(1), call -> call.rows(POSTS).get("one")).expect(500);
    handler = call -> call.rows(POSTS).list(Map.of("limit", call.context().queryParam("v")));
    api.as(1).get("/run?v=9999").expect(400);
    handler = call -> call.rows(POSTS).list(Map.of("titel", call.context().queryParam("v")));
    api.as(1).get("/run?v=a").expect(500);
  }
}
