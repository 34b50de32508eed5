package dev.trestle.internal.feature.jobs;

import dev.trestle.config.Setting;
import dev.trestle.internal.base.settings.SecretVariables;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.service.Cache;
import dev.trestle.worker.Job;
import dev.trestle.worker.Schedule;
import dev.trestle.worker.Worker;
import java.time.Duration;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** Reads one entry under {@code workers}. */
final class WorkerYaml {
  private final SecretVariables variables;
  private final List<Job.Handler> work = new ArrayList<>();
  private final List<Consumer<Worker>> options = new ArrayList<>();
  private final Map<String, Yaml> timing = new HashMap<>();
  private final List<DeclaredName> invalidates = new ArrayList<>();
  private @Nullable HttpWork alert;
  private int breakerFailures = 5;
  private Duration breakerPause = Duration.ofMinutes(5);

  WorkerYaml(SecretVariables variables) {
    this.variables = variables;
  }

  TaskSpec read(String name, Yaml worker) {
    Map<String, Consumer<Yaml>> own =
        Map.of(
            "sql",
            value -> work.add(new SqlWork(value.text())),
            "http",
            value -> work.add(http(value, "GET")),
            "invalidates",
            value -> invalidates.addAll(value.mentions()));
    return read(name, worker, own);
  }

  /**
   * Work of this kind grows with the data, so it gets a long time, and is of no use with no
   * schedule.
   */
  TaskSpec read(String name, Yaml worker, Job.Handler given, Map<String, Consumer<Yaml>> own) {
    work.add(given);
    options.add(spec -> spec.timeout(Duration.ofHours(12)));
    TaskSpec spec = read(name, worker, own);
    if (spec.schedule == null) {
      throw worker.fault("needs cron or every, as in {cron: \"0 2 * * *\"}.");
    }
    return spec;
  }

  private TaskSpec read(String name, Yaml worker, Map<String, Consumer<Yaml>> own) {
    Map<String, Consumer<Yaml>> readers = new HashMap<>(own);
    Stream.of("every", "cron", "zone")
        .forEach(key -> readers.put(key, value -> timing.put(key, value)));

    readers.put("alert", value -> alert = http(value, "POST"));
    readers.put("retries", value -> options.add(spec -> spec.retries(value.count(0))));
    readers.put("backoff", value -> options.add(spec -> spec.backoff(duration(value))));
    readers.put("timeout", value -> options.add(spec -> spec.timeout(duration(value))));
    readers.put("breaker", this::breaker);

    worker.read(readers);
    if (work.size() != 1) {
      throw worker.fault("needs either sql or http.");
    }
    TaskSpec spec =
        TaskSpec.worker(
            name,
            job -> {
              work.get(0).run(job);
              for (DeclaredName table : invalidates) {
                job.service(Cache.class).invalidate(DSL.table(DSL.name(table.name())));
              }
            });
    spec.invalidates.addAll(invalidates);
    spec.callsAnotherHost = work.get(0) instanceof HttpWork;
    spec.alert = alert;
    options.forEach(option -> option.accept(spec));
    schedule(worker).ifPresent(spec::schedule);
    return spec;
  }

  private Optional<Schedule> schedule(Yaml worker) {
    Yaml every = timing.get("every");
    Yaml cron = timing.get("cron");
    Yaml zone = timing.get("zone");
    if (cron == null ? zone != null : every != null) {
      throw worker.fault("takes either every, or cron with its zone.");
    }
    if (cron == null) {
      Function<String, Schedule> parser =
          text -> Schedule.every(Setting.duration("every").parse(text));
      return Optional.ofNullable(every)
          .map(value -> value.as("a duration of at least 1s, such as 5m", parser));
    }
    ZoneId place =
        zone == null ? ZoneOffset.UTC : zone.as("a zone such as Europe/Berlin", ZoneId::of);
    String expected = "five fields, such as \"0 3 * * *\", that name a date which exists";
    return Optional.of(cron.as(expected, text -> Schedule.cron(text, place)));
  }

  private void breaker(Yaml breaker) {
    breaker.read(
        Map.of(
            "failures",
            value -> breakerFailures = value.count(1),
            "pause",
            value -> breakerPause = duration(value)));
    options.add(spec -> spec.breaker(breakerFailures, breakerPause));
  }

  private HttpWork http(Yaml http, String defaultMethod) {
    Map<String, Yaml> parts =
        http.isMap() ? http.parts("method", "url", "body", "headers") : Map.of("url", http);
    String url = Optional.ofNullable(parts.get("url")).map(Yaml::text).orElse("");
    if (!url.matches("(https?://|\\$\\{).+")) {
      throw http.fault("needs a url that starts with http:// or https://.");
    }
    Optional<String> body =
        Optional.ofNullable(parts.get("body"))
            .map(value -> value.json().isTextual() ? value.text() : value.json().toString());
    String method =
        Optional.ofNullable(parts.get("method"))
            .map(value -> value.oneOf("GET", "POST", "PUT", "PATCH", "DELETE", "HEAD"))
            .orElse(body.isPresent() ? "POST" : defaultMethod);
    Map<String, String> headers = new HashMap<>();
    Optional.ofNullable(parts.get("headers"))
        .ifPresent(
            all ->
                all.forEach(
                    (name, text) -> headers.put(name.name(), variables.declare(text.text()))));
    return new HttpWork(
        method,
        variables.declare(url),
        headers,
        variables.declare(body.orElse("")),
        variables::expand);
  }

  private static Duration duration(Yaml value) {
    return value.as(
        name -> Setting.duration(name).check(time -> !time.isZero(), "a duration such as 30s"));
  }
}
