package dev.trestle.support;

import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;

/** A real server that a test runs as a process of its own, on loopback. */
public final class Daemon implements AutoCloseable {
  private final int port;
  private final List<String> command;
  private Process process;

  private Daemon(IntFunction<List<String>> command) {
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    this.command = command.apply(port);
    start();
  }

  public static Daemon redis() {
    try {
      String binary =
          redis.embedded.core.ExecutableProvider.newJarResourceProvider().get().getPath();
      return new Daemon(
          port ->
              List.of(
                  binary,
                  "--port",
                  "" + port,
                  "--bind",
                  "127.0.0.1",
                  "--requirepass",
                  "p@ss",
                  "--dir",
                  Projects.temporary().toString()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Has the bucket "files", which is a folder inside the given one. */
  public static Daemon s3(Path folder) {
    folder.resolve("files").toFile().mkdirs();
    return new Daemon(
        port ->
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-jar",
                "target/tools/s3proxy.jar",
                "--properties",
                Projects.write(
                        folder,
                        "s3.properties",
                        "s3proxy.endpoint=http://127.0.0.1:"
                            + port
                            + "\ns3proxy.authorization=aws-v2-or-v4\ns3proxy.identity=id\ns3proxy.credential=key\n"
                            + "jclouds.provider=filesystem\njclouds.identity=id\njclouds.credential=key\njclouds.filesystem.basedir="
                            + folder)
                    .resolve("s3.properties")
                    .toString()));
  }

  public String redisUrl() {
    return "redis://:p%40ss@127.0.0.1:" + port;
  }

  public Map<String, String> s3Settings() {
    return Map.of(
        "AWS_S3_BUCKET_NAME",
        "files",
        "AWS_S3_REGION",
        "eu-west-1",
        "AWS_S3_ENDPOINT",
        "http://127.0.0.1:" + port,
        "AWS_S3_ACCESS_KEY_ID",
        "id",
        "AWS_S3_SECRET_ACCESS_KEY",
        "key");
  }

  public void start() {
    process = launch(command);
    await()
        .atMost(Duration.ofMinutes(1))
        .ignoreExceptions()
        .until(
            () -> {
              new Socket(InetAddress.getLoopbackAddress(), port).close();
              return true;
            });
  }

  /** STOP freezes it, and CONT lets it go on. */
  public void signal(String name) {
    launch(List.of("sh", "-c", "kill -" + name + " " + process.pid())).onExit().join();
  }

  @Override
  public void close() {
    signal("CONT");
    process.destroy();
    process.onExit().join();
  }

  private static Process launch(List<String> command) {
    try {
      return new ProcessBuilder(command)
          .redirectErrorStream(true)
          .redirectOutput(ProcessBuilder.Redirect.DISCARD)
          .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
