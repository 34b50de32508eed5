package dev.trestle.internal.rows.yaml;

import dev.trestle.config.Setting;
import dev.trestle.internal.base.access.Clause;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.rows.model.Counting;
import dev.trestle.internal.rows.model.FileSpec;
import dev.trestle.internal.rows.model.HistorySpec;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.rows.model.ResourceSpec;
import dev.trestle.internal.rows.model.ResourceSpec.Mark;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads one entry under {@code resources}. */
public record ResourceYaml(ResourceSpec spec) {
  private static final List<Mark> LISTS =
      List.of(
          Mark.HIDDEN,
          Mark.READ_ONLY,
          Mark.WRITE_ONLY,
          Mark.VISIBLE,
          Mark.ADMIN_ONLY,
          Mark.OWNER_ONLY,
          Mark.KEY,
          Mark.LABEL,
          Mark.SORTABLE,
          Mark.FILTERABLE,
          Mark.LINKABLE);

  public void read(Yaml resource) {
    if (!resource.isMap() && !resource.isNull()) {
      spec.excluded = !resource.flag();
      return;
    }
    Map<String, Consumer<Yaml>> readers = new HashMap<>();
    LISTS.forEach(
        mark -> readers.put(Names.camel(mark.name()), value -> spec.mark(mark, value.mentions())));
    readers.put("description", value -> spec.description = value.text());
    readers.put("searchConfig", value -> spec.searchConfig = value.mention());
    readers.put("owner", value -> spec.owner = value.mention());
    readers.put(
        "sort",
        value ->
            spec.sort =
                new DeclaredName(
                    value.items().stream().map(Yaml::text).collect(Collectors.joining(",")),
                    value.origin()));
    readers.put("maxLimit", value -> spec.maxLimit = value.count(1));
    readers.put("cache", value -> spec.cache = value.as(Setting::duration));
    readers.put(
        "count",
        value ->
            spec.count =
                Counting.valueOf(
                    value.oneOf("exact", "estimated", "none").toUpperCase(Locale.ROOT)));
    readers.put("access", this::access);
    readers.put("live", this::live);
    readers.put("history", this::history);
    readers.put("aggregate", value -> spec.aggregate = value.flag());
    readers.put(
        "routes",
        value ->
            spec.routes =
                value.items().stream()
                    .map(item -> item.oneOf("list", "get", "create", "update", "delete", "none"))
                    .filter(name -> !name.equals("none"))
                    .map(name -> Published.valueOf(name.toUpperCase(Locale.ROOT)))
                    .toList());
    readers.put("computed", value -> spec.computed.addAll(value.mentions()));
    readers.put(
        "references",
        value -> value.forEach((column, target) -> spec.references.put(column, target.mention())));
    readers.put("fields", value -> value.forEach(this::field));
    resource.read(readers);
  }

  private void live(Yaml live) {
    if (live.isMap()) {
      live.read(Map.of("dependsOn", tables -> spec.dependsOn.addAll(tables.mentions())));
    }
    spec.live =
        live.isMap() || live.flag() ? new DeclaredName(spec.table.name(), live.origin()) : null;
  }

  private void history(Yaml history) {
    Map<String, Yaml> parts = history.isMap() ? history.parts("access", "keep") : Map.of();
    Yaml access = parts.get("access");
    Yaml keep = parts.get("keep");
    spec.history =
        history.isMap() || history.flag()
            ? new HistorySpec(
                new DeclaredName(spec.table.name(), history.origin()),
                access == null ? List.of() : grants(access),
                keep == null
                    ? null
                    : keep.as(
                        name ->
                            Setting.duration(name)
                                .check(time -> !time.isZero(), "a time such as 90d")))
            : null;
  }

  private void file(DeclaredName column, Yaml file) {
    Map<String, Yaml> parts = file.isMap() ? file.parts("types", "maxSize", "onDelete") : Map.of();
    Yaml types = parts.get("types");
    Yaml size = parts.get("maxSize");
    Yaml onDelete = parts.get("onDelete");
    if (file.isMap() || file.flag()) {
      spec.files.add(
          new FileSpec(
              column,
              types == null ? List.of() : mediaTypes(types),
              size == null ? Long.MAX_VALUE : size.as(Setting::size),
              onDelete != null && onDelete.oneOf("keep", "remove").equals("remove")));
    }
  }

  public static List<String> mediaTypes(Yaml list) {
    String expected = "media types such as image/* or application/pdf";
    return list.items().stream()
        .map(
            item ->
                item.as(
                    name -> Setting.string(name).check(FileSpec.TYPE.asMatchPredicate(), expected)))
        .toList();
  }

  private void field(DeclaredName column, Yaml rules) {
    FieldYaml reader = new FieldYaml(() -> spec.mark(Mark.GENERATE_UUID, List.of(column)));
    Map<String, Consumer<Yaml>> more =
        Map.of(
            "file",
            value -> file(column, value),
            "default",
            value -> defaultValue(column.name(), value, reader));
    spec.rules.add(new ResourceSpec.FieldRule(column, reader.read(rules, more)));
  }

  private void defaultValue(String column, Yaml value, FieldYaml reader) {
    if (value.json().has(Clause.CALLER)) {
      value.read(Map.of(Clause.CALLER, name -> spec.callerDefaults.put(column, name.mention())));
    } else {
      reader.orElse(value);
    }
  }

  public void access(Yaml access) {
    Set<String> keys = new HashSet<>();
    if (access.isMap()) {
      access.forEach((key, value) -> keys.add(key.name()));
    }
    if (!access.isMap() || keys.contains("who")) {
      spec.accessToAll = grants(access);
    } else {
      spec.accessToAll = List.of();
      access.read(
          Stream.of(Operation.values())
              .collect(
                  Collectors.toMap(
                      Operation::verb,
                      operation -> value -> spec.access.put(operation, grants(value)))));
    }
  }

  static List<Grant> grants(Yaml list) {
    return list.items().stream().map(ResourceYaml::grant).toList();
  }

  private static Grant grant(Yaml item) {
    if (!item.isMap()) {
      return new Grant(item.mention());
    }
    Map<String, Yaml> parts = item.parts("who", "where", "after", "fields", "message");
    Yaml message = parts.get("message");
    Yaml who = parts.get("who");
    Yaml fields = parts.get("fields");
    if (who == null) {
      throw item.fault("needs who, as in {who: public, where: {published: true}}.");
    }
    return new Grant(
        who.mention(),
        clause(parts.get("where")),
        clause(parts.get("after")),
        fields == null ? null : fields.mentions(),
        message == null ? null : message.text());
  }

  private static @Nullable Clause clause(@Nullable Yaml filter) {
    return filter == null ? null : Clause.of(filter.json(), filter.origins());
  }
}
