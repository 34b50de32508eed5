package dev.trestle.internal.app.cli;

import dev.trestle.internal.feature.NodeRole;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of serving, which stand with or without the word {@code serve}. */
final class ServeOptions {
  enum Role {
    ALL,
    API,
    WORKER
  }

  @Option(
      names = "--port",
      paramLabel = "PORT",
      description = "The port to listen on, over API_LISTEN_PORT. 0 takes a free one.")
  @Nullable String port;

  @Option(
      names = "--role",
      paramLabel = "all|api|worker",
      description = "Whether to answer the API, run jobs, or both (the default).")
  @Nullable Role role;

  @Option(
      names = "--workers",
      paramLabel = "NAME",
      split = ",",
      description = "The only workers and queues that this node runs.")
  List<String> workers = new ArrayList<>();

  @Option(
      names = "--scratch",
      description = "Serves a throw-away database on a free port, and prints one line of JSON.")
  boolean scratch;

  @Option(
      names = "--read-only",
      description = "Refuses every write, runs no job and creates nothing.")
  boolean readOnly;

  ServeOptions orElse(ServeOptions other) {
    scratch |= other.scratch;
    readOnly |= other.readOnly;
    workers.addAll(other.workers);
    port = port == null ? other.port : port;
    role = role == null ? other.role : role;
    return this;
  }

  NodeRole role() {
    if (readOnly && (scratch || role == Role.WORKER || !workers.isEmpty())) {
      throw new StartupException(
          "--read-only runs no jobs and makes no database, so it takes no --scratch, --workers or --role worker.");
    }
    return readOnly
        ? NodeRole.API.in(NodeRole.Mode.READ_ONLY)
        : work().in(scratch ? NodeRole.Mode.SCRATCH : NodeRole.Mode.USUAL);
  }

  private NodeRole work() {
    if (role == Role.API && !workers.isEmpty()) {
      throw new StartupException("--role api runs no jobs, so it takes no --workers.");
    }
    return role == Role.API
        ? NodeRole.API
        : (role == Role.WORKER ? NodeRole.WORKER : NodeRole.ALL).running(workers);
  }
}
