package dev.trestle.example;

import static dev.trestle.example.db.Tables.POSTS;

import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.example.db.tables.records.PostsRecord;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.validation.Rules;
import java.util.Locale;

/**
 * Posts that belong to their author and are public once published, with a unique slug and a count
 * of views.
 */
final class Blog implements Module {
  private static final Param<Long> ID = Param.path("id", Long.class);

  record Views(long viewCount) {}

  @Override
  public void configure(Trestle.Builder app) {
    app.resource(
        POSTS,
        posts ->
            posts
                .owner(POSTS.AUTHOR_ID)
                .read(Access.OWNER.or(Access.PUBLIC.where(POSTS.PUBLISHED, true)))
                .create(Access.USER)
                .update(Access.OWNER)
                .delete(Access.OWNER)
                .readOnly(POSTS.VIEW_COUNT)
                .optional(POSTS.SLUG)
                .rule(POSTS.TITLE, Rules.stripHtml(), Rules.trim())
                .beforeCreate(Blog::fillSlug));

    app.post("/api/posts/{id}/view")
        .summary("Count a view")
        .access(Access.PUBLIC)
        .params(ID)
        .returns(200, Views.class)
        .problem(404, "not_found", "No such post is published.")
        .handle(Blog::countView);
  }

  private static void fillSlug(PostsRecord post, Call call) {
    if (post.getSlug() == null) {
      post.setSlug(
          post.getTitle()
              .toLowerCase(Locale.ROOT)
              .replaceAll("[^a-z0-9]+", "-")
              .replaceAll("^-|-$", ""));
    }
  }

  /** The database adds the one, so views at the same moment are all counted. */
  private static Views countView(Call call) {
    return call.sql()
        .update(POSTS)
        .set(POSTS.VIEW_COUNT, POSTS.VIEW_COUNT.plus(1))
        .where(POSTS.ID.eq(call.get(ID)), POSTS.PUBLISHED.isTrue())
        .returning(POSTS.VIEW_COUNT)
        .fetchOptional()
        .map(post -> new Views(post.getViewCount()))
        .orElseThrow(() -> Problem.notFound("No such post is published."));
  }
}
