package dev.trestle.internal.rows.sql;

import static dev.trestle.support.Answers.allPages;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Random aggregates, counts and cut includes under random rules, judged by an evaluation in Java.
 */
class SummaryPropertiesTest {
  private record Post(int id, Integer owner, Integer n) {}

  private record Comment(int id, Integer postId, Integer owner, Integer n, Integer kind) {}

  /** A rule as YAML, and as a test of a row's owner and number. The caller is 1. */
  private record Rule(String yaml, BiPredicate<Integer, Integer> admits) {}

  private static final List<Rule> RULES =
      List.of(
          new Rule("public", (owner, n) -> true),
          new Rule(
              "{who: user, where: {owner: {$caller: id}}}", (owner, n) -> Objects.equals(owner, 1)),
          new Rule(
              "{who: user, where: {owner: {$ne: {$caller: id}}}}",
              (owner, n) -> !Objects.equals(owner, 1)),
          new Rule(
              "[{who: user, where: {n: {$gte: 2}}}, {who: user, where: {owner: {$caller: id}}}]",
              (owner, n) -> (n != null && n >= 2) || Objects.equals(owner, 1)));
  private static final Comparator<Integer> NULLS_LAST =
      Comparator.nullsLast(Comparator.naturalOrder());

  private Random random;
  private TestClient client;
  private List<Post> posts;
  private List<Comment> comments;

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5, 6})
  void answersAgreeWithAnIndependentEvaluation(int seed) {
    random = new Random(seed * 7919L);
    Rule ofPosts = RULES.get(random.nextInt(RULES.size()));
    Rule ofComments = RULES.get(random.nextInt(RULES.size()));
    List<Post> allPosts =
        IntStream.rangeClosed(1, 15).mapToObj(id -> new Post(id, value(2), value(4))).toList();
    List<Comment> allComments =
        IntStream.rangeClosed(1, 90)
            .mapToObj(id -> new Comment(id, value(15), value(2), value(5), value(3)))
            .toList();
    posts = allPosts.stream().filter(post -> ofPosts.admits.test(post.owner, post.n)).toList();
    comments =
        allComments.stream()
            .filter(comment -> ofComments.admits.test(comment.owner, comment.n))
            .toList();
    try (TestServer server =
        Projects.documentedServer(
                "create table posts (id int primary key, owner int, n int); create table comments (id int primary key, post_id int references posts, owner int, n int, kind int)",
                "resources:\n  posts: {access: {read: %s}}\n  comments: {access: {read: %s}}"
                    .formatted(ofPosts.yaml, ofComments.yaml))
            .start()) {
      server.admin().post("/api/posts", allPosts).expect(201);
      server.admin().post("/api/comments", allComments).expect(201);
      client = Jwts.as(server, "1");
      for (int i = 0; i < 25; i++) {
        checkAggregate();
        checkCounts();
        checkInclude();
      }
    }
  }

  private void checkAggregate() {
    Map<String, Function<Comment, Integer>> fields =
        new TreeMap<>(
            Map.of(
                "n",
                Comment::n,
                "kind",
                Comment::kind,
                "post.n",
                comment ->
                    posts.stream()
                        .filter(post -> Objects.equals(post.id, comment.postId))
                        .findFirst()
                        .map(Post::n)
                        .orElse(null)));
    String by = List.copyOf(fields.keySet()).get(random.nextInt(3));
    String of = List.copyOf(fields.keySet()).get(random.nextInt(3));
    int above = random.nextInt(3);
    int least = random.nextInt(6);
    Map<Integer, List<Integer>> groups = new TreeMap<>(NULLS_LAST);
    comments.stream()
        .filter(comment -> comment.n != null && comment.n > above)
        .forEach(
            comment ->
                groups
                    .computeIfAbsent(fields.get(by).apply(comment), key -> new ArrayList<>())
                    .add(fields.get(of).apply(comment)));
    List<String> expected =
        groups.entrySet().stream()
            .filter(group -> group.getValue().size() >= least)
            .map(
                group -> {
                  List<Integer> values =
                      group.getValue().stream().filter(Objects::nonNull).sorted().toList();
                  int sum = values.stream().mapToInt(n -> n).sum();
                  return group.getKey()
                      + " "
                      + group.getValue().size()
                      + " "
                      + Set.copyOf(values).size()
                      + " "
                      + (values.isEmpty()
                          ? "null null null 0"
                          : sum
                              + " "
                              + values.get(0)
                              + " "
                              + values.get(values.size() - 1)
                              + " "
                              + Math.round(1_000.0 * sum / values.size()));
                })
            .toList();

    TestResponse page =
        client.get(
            body(
                "/aggregate/comments?by=%s&sum=@&min=@&max=@&avg=@&distinct=@&n.gt=%s&having={'count':{'$gte':%s}}"
                    .formatted(by, above, least)
                    .replace("@", of)));

    assertThat(
            page.expect(200)
                .json()
                .get("data")
                .valueStream()
                .map(
                    group ->
                        group.get("by").get(by)
                            + " "
                            + group.get("count")
                            + " "
                            + Stream.of("distinct", "sum", "min", "max")
                                .map(kind -> group.get(kind).get(of).asText())
                                .collect(Collectors.joining(" "))
                            + " "
                            + Math.round(1_000 * group.get("avg").get(of).asDouble())))
        .as(page.toString())
        .isEqualTo(expected);
    assertThat(total(page)).isEqualTo(expected.size());
  }

  private void checkCounts() {
    int least = random.nextInt(5);
    boolean down = random.nextBoolean();
    Comparator<Post> order =
        Comparator.<Post>comparingInt(post -> childrenOf(post).size()).thenComparing(Post::id);
    String path =
        "/api/posts?fields=id,comments:count&comments:count.gte="
            + least
            + "&sort="
            + (down ? "-" : "")
            + "comments:count&limit="
            + (2 + random.nextInt(6));
    assertThat(
            allPages(client, path)
                .valueStream()
                .map(row -> row.get("id") + " " + row.get("commentsCount")))
        .as(path)
        .isEqualTo(
            posts.stream()
                .filter(post -> childrenOf(post).size() >= least)
                .sorted(down ? order.reversed() : order)
                .map(post -> post.id + " " + childrenOf(post).size())
                .toList());
  }

  private void checkInclude() {
    int limit = 1 + random.nextInt(4);
    int kind = 1 + random.nextInt(3);
    boolean down = random.nextBoolean();
    Comparator<Comment> order =
        Comparator.comparing(Comment::n, NULLS_LAST).thenComparing(Comment::id);
    String options =
        body(
            "?include=comments&comments:sort=%sn&comments:limit=%s&comments:filter={'kind':{'$ne':%s}}"
                .formatted(down ? "-" : "", limit, kind));
    JsonNode rows = client.get("/api/posts" + options).expect(200).json().get("data");
    assertThat(rows).hasSameSizeAs(posts);
    for (int i = 0; i < posts.size(); i++) {
      List<String> all =
          childrenOf(posts.get(i)).stream()
              .filter(comment -> !Objects.equals(comment.kind, kind))
              .sorted(down ? order.reversed() : order)
              .map(comment -> "" + comment.id)
              .toList();
      assertThat(column(rows.get(i).get("comments"), "id"))
          .as(options)
          .isEqualTo(all.stream().limit(limit).toList());
      assertThat(rows.get(i).has("commentsTruncated")).isEqualTo(all.size() > limit);
    }
    assertThat(client.get("/api/posts/" + posts.get(0).id + options).json()).isEqualTo(rows.get(0));
  }

  private List<Comment> childrenOf(Post post) {
    return comments.stream().filter(comment -> Objects.equals(comment.postId, post.id)).toList();
  }

  private Integer value(int most) {
    int n = random.nextInt(most + 1);
    return n == 0 ? null : n;
  }
}
