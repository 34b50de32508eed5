package dev.trestle.internal.feature.files;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import software.amazon.awssdk.core.exception.ApiCallTimeoutException;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.S3Client;

class FailingStoreTest {
  @Test
  void aStoreThatIsAwayGivesAPlain503() throws IOException {
    HttpServer store =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    store.createContext(
        "/",
        exchange -> {
          exchange.sendResponseHeaders(503, -1);
          exchange.close();
        });
    store.start();
    try (TestServer server =
        Projects.server("select 1", "")
            .setting("AWS_S3_BUCKET_NAME", "files")
            .setting("AWS_S3_REGION", "eu-west-1")
            .setting("AWS_S3_ENDPOINT", "http://127.0.0.1:" + store.getAddress().getPort())
            .setting("AWS_S3_ACCESS_KEY_ID", "id")
            .setting("AWS_S3_SECRET_ACCESS_KEY", "key")
            .start()) {
      Object id =
          server
              .sql()
              .fetchValue(
                  "insert into trestle.files values (gen_random_uuid(), 'a.txt', 5, 'text/plain') returning id");
      TestResponse answer = server.admin().get("/files/" + id).expect(503);
      assertThat(answer.json().path("code").asText()).isEqualTo("unavailable");
      assertThat(
              Stream.of("ETag", "Content-Disposition", "Accept-Ranges")
                  .flatMap(name -> answer.header(name).stream()))
          .isEmpty();
    } finally {
      store.stop(0);
    }
  }

  /** The real limit is minutes long, so the call brings a short one. */
  @Test
  void anUploadToAStoreThatNeverReadsIsCutOff() throws IOException {
    try (ServerSocket deaf = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        TestServer server =
            Projects.server("select 1", "")
                .setting("AWS_S3_BUCKET_NAME", "files")
                .setting("AWS_S3_REGION", "eu-west-1")
                .setting("AWS_S3_ENDPOINT", "http://127.0.0.1:" + deaf.getLocalPort())
                .setting("AWS_S3_ACCESS_KEY_ID", "id")
                .setting("AWS_S3_SECRET_ACCESS_KEY", "key")
                .start();
        S3Client client =
            FileSettings.S3
                .configure(S3Client.builder(), "eu-west-1", server.config())
                .forcePathStyle(true)
                .build()) {
      assertThat(client.serviceClientConfiguration().overrideConfiguration().apiCallTimeout())
          .contains(Duration.ofMinutes(10));
      assertThatThrownBy(
              () ->
                  client.putObject(
                      put ->
                          put.bucket("files")
                              .key("a")
                              .overrideConfiguration(
                                  call -> call.apiCallTimeout(Duration.ofSeconds(1))),
                      RequestBody.fromBytes(new byte[32 << 20])))
          .isInstanceOf(ApiCallTimeoutException.class);
    }
  }
}
