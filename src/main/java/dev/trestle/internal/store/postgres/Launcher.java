package dev.trestle.internal.store.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.security.auth.module.UnixSystem;
import dev.trestle.service.StartupException;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Runs PostgreSQL's programs, which refuse root, as an unprivileged user. */
record Launcher(Path bin, List<String> prefix, int otherUser) {
  private static final int NOBODY = 65534;
  private static final List<String> UNSHARE = List.of("unshare", "-U");

  record Outcome(boolean succeeded, String output) {}

  /**
   * A user namespace leaves the files to root, wherever they lie. Where it is blocked, or the data
   * already belongs to somebody else, the programs run as that user.
   */
  static Launcher forCluster(Path data) throws IOException {
    Path bin = Binaries.bin();
    if (!isRoot()) {
      return new Launcher(bin, List.of(), 0);
    }
    int owner = Files.exists(data) ? ownerOf(data) : 0;
    if (owner == 0 && works(UNSHARE, "true")) {
      return new Launcher(bin, UNSHARE, 0);
    }
    int user = owner == 0 ? NOBODY : owner;
    List<String> setpriv =
        List.of("setpriv", "--reuid=" + user, "--regid=" + NOBODY, "--clear-groups");
    if (!works(setpriv, "test", "-x", String.valueOf(data.getParent()))) {
      throw new StartupException(
          "PostgreSQL refuses to run as root, 'unshare -U' cannot be used, and 'setpriv' cannot enter "
              + data.getParent()
              + " as user "
              + user
              + ". Run Trestle as another user, or set DATA_DIR to a folder such as /var/lib/trestle.");
    }
    return new Launcher(bin, setpriv, user);
  }

  static boolean isRoot() {
    return userId() == 0;
  }

  /** UnixSystem answers 0 for a user with no passwd entry, as is common in containers. */
  static long userId() {
    try {
      return ownerOf(Path.of("/proc/self/status"));
    } catch (IOException noProc) {
      return new UnixSystem().getUid();
    }
  }

  static int ownerOf(Path file) throws IOException {
    return (Integer) Files.getAttribute(file, "unix:uid");
  }

  /** Lets the programs use a file or folder. */
  void handOver(Path path) throws IOException {
    if (otherUser != 0 && ownerOf(path) != otherUser) {
      Folders.forEach(
          path, file -> Files.setAttribute(file, "unix:uid", otherUser, LinkOption.NOFOLLOW_LINKS));
    }
  }

  List<String> command(String program, String... arguments) {
    return Stream.of(prefix, List.of(bin.resolve(program).toString()), List.of(arguments))
        .flatMap(List::stream)
        .toList();
  }

  Outcome run(String program, String... arguments) throws IOException {
    return run(command(program, arguments));
  }

  private static boolean works(List<String> prefix, String... command) {
    try {
      return run(Stream.concat(prefix.stream(), Stream.of(command)).toList()).succeeded;
    } catch (IOException notInstalled) {
      return false;
    }
  }

  /** The server gets none of our variables: they hold secrets, and PG* ones would steer it. */
  private static Outcome run(List<String> command) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectErrorStream(true).directory(new File("/"));
    builder.environment().keySet().retainAll(Set.of("PATH"));
    builder.environment().put("LC_ALL", "C");
    Process process = builder.start();
    process.getOutputStream().close();
    try (InputStream out = process.getInputStream()) {
      String output = new String(out.readAllBytes(), UTF_8).strip();
      return new Outcome(process.waitFor() == 0, output);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    }
  }
}
