package dev.trestle.internal.feature.studio;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.internal.base.access.Audience;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class DocumentRouteTest {
  private final List<Audience> built = new ArrayList<>();

  private DocumentRoute withDocumentsOf(int bytes) {
    return new DocumentRoute(
        (audience, url, out) -> {
          built.add(audience);
          byte[] incompressible = new byte[bytes];
          new Random(1).nextBytes(incompressible);
          out.writeBinary(incompressible);
        },
        true);
  }

  @Test
  void manySetsOfRolesDoNotAllStayInMemory() {
    DocumentRoute route = withDocumentsOf(DocumentRoute.MAX_CACHED_BYTES / 8);
    List<Audience> audiences =
        IntStream.range(0, 20)
            .mapToObj(n -> new Audience(Audience.Level.USER, false, Set.of("team" + n)))
            .toList();
    audiences.forEach(route::documentOf);
    built.clear();
    audiences.forEach(route::documentOf);
    assertThat(audiences.size() - built.size()).as("documents that were kept").isLessThan(8);
  }

  @Test
  void twoDocumentsAreKeptHoweverLargeAndAdminsShareOne() {
    DocumentRoute route = withDocumentsOf(DocumentRoute.MAX_CACHED_BYTES + 1);
    Audience account = new Audience(Audience.Level.ADMIN, false, Set.of("admin"));
    List.of(Audience.ANONYMOUS, Audience.ADMIN, Audience.ANONYMOUS, account)
        .forEach(route::documentOf);
    assertThat(built).containsExactly(Audience.ANONYMOUS, Audience.ADMIN);
  }
}
