package dev.trestle.internal.app.declare;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.LongNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.http.Call;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Converters;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.rows.RowHistory;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.nested.NestedSave;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Page;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.rows.values.RecordValues;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.server.BackgroundCall;
import dev.trestle.internal.server.reply.ProblemReplies;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Children;
import dev.trestle.service.HistoryEntry;
import dev.trestle.service.RowQuery;
import dev.trestle.service.Services;
import dev.trestle.service.TableRows;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jooq.Condition;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** The door to rows, for generated records. */
public record TypedRows<R extends Record>(
    Table<R> table, ApiResource resource, Rows rows, DSLContext sql) implements TableRows<R> {
  /** Opens tables in the API that is current. */
  public record Opener(Supplier<RowStore> current) implements Source {
    @Override
    public <T extends Record> TableRows<T> open(Table<T> table, Services context, boolean system) {
      RowStore store = current.get();
      Call call = context instanceof Call own ? own : new BackgroundCall(context);
      Identity caller = system ? Identity.SYSTEM : Identity.of(call.caller());
      return new TypedRows<>(
          table, served(store.model(), table), store.as(caller, call).forJava(), context.sql());
    }

    @Override
    public DSLContext sql(Services context) {
      return current.get().as(Identity.of(((Call) context).caller()), context).sql().context();
    }

    @Override
    public <T extends Record> TableRows<T> join(
        Table<T> table, Services context, DSLContext transaction) {
      return new JoinedRows<>(
          (TypedRows<T>) open(table, context, false), (Call) context, transaction);
    }
  }

  static ApiResource served(ApiModel model, Table<?> table) {
    return model
        .resourceOf(TableName.of(table))
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    table.getName()
                        + " is not served, so it has no rules. To keep callers out, give it access: none instead."));
  }

  @Override
  public R create(R row) {
    ResourceWriter creates = writer(Operation.CREATE);
    ObjectNode body = newRow(row);
    return record(write(() -> creates.create(creates.input(body, RowInput.Mode.CREATE, Map.of()))));
  }

  @Override
  public R create(R row, Children<?>... children) {
    ResourceWriter creates = writer(Operation.CREATE);
    ObjectNode body = new TypedChildren(this).addTo(newRow(row), children);
    return record(
        write(() -> rows.database().atomically(() -> save().create(creates, body, Map.of()))));
  }

  /** A record's constructor sets every column, also those that are to take their defaults. */
  ObjectNode newRow(R row) {
    return json(
        row,
        (field, column) ->
            row.changed(column)
                && (row.get(column) != null
                    || (!field.column().notNull() && field.column().hasDefault())));
  }

  @Override
  public Optional<R> get(Object... key) {
    try {
      return Optional.of(
          record(
              rows.read(resource)
                  .get(
                      Selection.whole(resource, rows.caller().audience()),
                      key(Arrays.asList(key)))));
    } catch (Refusal refusal) {
      if (refusal.reason() != Refusal.Reason.NOT_FOUND) {
        throw ProblemReplies.of(refusal);
      }
      return Optional.empty();
    }
  }

  @Override
  public R update(R row) {
    ResourceWriter updates = writer(Operation.UPDATE);
    RowInput input = updates.input(changes(row), RowInput.Mode.PATCH, Map.of());
    return updated(() -> updates.update(keyOf(row).match(), input, null));
  }

  @Override
  public R update(R row, Children<?>... children) {
    ResourceWriter updates = writer(Operation.UPDATE);
    ObjectNode body = new TypedChildren(this).addTo(changes(row), children);
    return updated(
        () ->
            rows.database()
                .atomically(
                    () ->
                        save()
                            .update(
                                updates,
                                keyOf(row).match(),
                                body,
                                RowInput.Mode.PATCH,
                                Map.of(),
                                null)));
  }

  @Override
  public Page<HistoryEntry<R>> history(Map<String, ?> parameters, Object... key) {
    RowHistory history = history();
    RowKey row = key.length == 0 ? null : key(Arrays.asList(key));
    Page<StoredRow> page =
        ProblemReplies.translating(
            () -> parse(parameters, given -> history.list(row, given)).kept());
    return new Page<>(
        page.rows().stream().map(new TypedHistory<>(this)::entry).toList(),
        page.total(),
        page.next());
  }

  @Override
  public Optional<R> undo(String entry, Object... key) {
    RowHistory history = history();
    return write(() -> history.undo(key(Arrays.asList(key)), entry, operation -> true))
        .map(this::record);
  }

  private RowHistory history() {
    if (resource.history() == null) {
      throw new IllegalArgumentException(resource + " has no history. Declare it with history().");
    }
    return new RowHistory(rows, resource);
  }

  private NestedSave save() {
    return new NestedSave(
        rows, NestedSave.Gate.OPEN, rows.context().config().get(LimitSettings.BULK_ROWS));
  }

  private R updated(Supplier<Optional<StoredRow>> update) {
    return write(update)
        .map(this::record)
        .orElseThrow(() -> ProblemReplies.of(Refusal.notFound(resource)));
  }

  private RowKey keyOf(R row) {
    List<@Nullable Object> key = new ArrayList<>();
    for (ApiField part : resource.key()) {
      Field<?> column = table.field(part.column().name());
      key.add(row.original(column) == null ? row.get(column) : row.original(column));
    }
    return key(key);
  }

  private ObjectNode changes(R row) {
    return json(
        row,
        (field, column) ->
            row.changed(column)
                && (row.original(column) != null || !resource.key().contains(field)));
  }

  @Override
  public boolean delete(Object... key) {
    ResourceWriter deletes = writer(Operation.DELETE);
    return write(() -> deletes.delete(key(Arrays.asList(key)).match(), null));
  }

  @Override
  public RowQuery<R> where(Condition condition) {
    return new TypedQuery<>(this, Supplier::get, condition);
  }

  @Override
  public Page<R> list(Map<String, ?> parameters) {
    ResourceReader reader = rows.read(resource);
    if (parameters.containsKey("include")) {
      throw new IllegalArgumentException(
          "A record has no place for an include. List the other table.");
    }
    ListQuery query = parse(parameters, given -> reader.query(given, false));
    Page<StoredRow> page = ProblemReplies.translating(() -> reader.list(query, null).kept());
    return new Page<>(records(page.rows()), page.total(), page.next());
  }

  /**
   * A rule may refuse a row that is already written. Its caller can catch that and go on, so a
   * savepoint must have undone it.
   */
  private <T> T write(Supplier<T> work) {
    Database database = rows.database();
    return ProblemReplies.translating(
        () -> database.inTransaction() ? database.undoable(work) : database.retrying(work));
  }

  @Override
  public JsonNode aggregate(Map<String, ?> parameters) {
    ResourceReader reader = rows.read(resource);
    ListQuery query = parse(parameters, given -> reader.groups(given, false));
    return ProblemReplies.translating(() -> tree(reader.list(query, null).body()));
  }

  private <T> T parse(Map<String, ?> parameters, Function<QueryString, T> parser) {
    List<QueryString.Parameter> given = new ArrayList<>();
    parameters.forEach(
        (name, value) ->
            given.add(
                parameter(
                    name,
                    value instanceof String text
                        ? TextNode.valueOf(text)
                        : value instanceof Long || value instanceof Integer
                            ? LongNode.valueOf(((Number) value).longValue())
                            : Json.tree(value))));
    try {
      return parser.apply(new QueryString(given));
    } catch (InvalidQuery e) {
      throw new Mistakes(rows.context()).blame(e, given);
    }
  }

  /** A list of values goes as a filter, since they may hold commas. */
  private static QueryString.Parameter parameter(String name, JsonNode value) {
    if (value.isNull()) {
      throw new IllegalArgumentException(
          name + " is null. To find nulls, use the parameter filter.");
    }
    if (value.isArray() && name.matches(".+\\.n?in")) {
      int dot = name.lastIndexOf('.');
      ObjectNode filter = Json.object();
      filter.putObject(name.substring(0, dot)).set("$" + name.substring(dot + 1), value);
      return new QueryString.Parameter("filter", filter.toString());
    }
    return new QueryString.Parameter(name, value.isValueNode() ? value.asText() : value.toString());
  }

  private ResourceWriter writer(Operation operation) {
    if (!resource.access().supports(operation)) {
      throw new IllegalArgumentException(
          resource + " is a view whose access names no " + operation.verb());
    }
    return rows.write(resource, operation);
  }

  private RowKey key(List<@Nullable Object> values) {
    List<ApiField> key = resource.key();
    if (key.isEmpty() || values.size() != key.size() || values.contains(null)) {
      throw new IllegalArgumentException(
          "A row of " + resource + " is found by a value for each of " + key);
    }
    try {
      return new RowKey(
          resource,
          IntStream.range(0, key.size())
              .mapToObj(
                  i ->
                      key.get(i)
                          .codec()
                          .read(keyPart(key.get(i), Objects.requireNonNull(values.get(i)))))
              .toList());
    } catch (InvalidValue e) {
      throw new Mistakes(rows.context())
          .blame(
              new InvalidQuery("params.key", e.code(), e.expected()),
              values.stream()
                  .map(value -> new QueryString.Parameter("key", String.valueOf(value)))
                  .toList());
    }
  }

  @SuppressWarnings("unchecked")
  private JsonNode keyPart(ApiField part, Object value) {
    Field<Object> column = (Field<Object>) table.field(part.column().name());
    Object stored =
        column != null && column.getType().isInstance(value)
            ? Converters.stored(column, value)
            : value;
    return stored instanceof Long || stored instanceof Integer
        ? LongNode.valueOf(((Number) stored).longValue())
        : Json.tree(stored);
  }

  ObjectNode json(R row, BiPredicate<ApiField, Field<?>> sent) {
    ObjectNode body = Json.object();
    for (ApiField field : resource.fields()) {
      Field<?> column = table.field(field.column().name());
      if (column != null && sent.test(field, column)) {
        if (!field.isKnownTo(rows.caller().audience())) {
          throw new IllegalArgumentException(
              column + " is closed to this caller. Leave it unset, or use systemRows.");
        }
        String text = RecordValues.toText(row.get(column), column, field.codec(), sql);
        body.set(
            field.name(),
            text == null
                ? body.nullNode()
                : row.get(column) instanceof String
                    ? body.textNode(text)
                    : field.codec().toJson(text));
      }
    }
    return body;
  }

  private R record(StoredRow row) {
    return records(List.of(row)).get(0);
  }

  /**
   * They are detached, since their own {@code store()} would pass every rule. All the rows come
   * from one statement.
   */
  List<R> records(List<StoredRow> stored) {
    List<R> records = new ArrayList<>(stored.size());
    List<Map.Entry<RowLayout.Value, Field<?>>> columns =
        stored.isEmpty() ? List.of() : columns(stored.get(0).shown());
    for (StoredRow row : stored) {
      R record = sql.newRecord(table);
      for (Map.Entry<RowLayout.Value, Field<?>> one : columns) {
        RowLayout.Value value = one.getKey();
        byte[] cell = row.cells()[value.cell()];
        if (cell != null && value.isShown(row.cells())) {
          Codec codec = value.field().codec();
          String text = new String(cell, UTF_8);
          // A string must be fit to be sent back.
          RecordValues.set(
              record,
              one.getValue(),
              one.getValue().getType() == String.class && !codec.isVerbatim()
                  ? codec.format(text)
                  : text,
              codec,
              sql);
        }
      }
      record.changed(false);
      record.detach();
      records.add(record);
    }
    return records;
  }

  private List<Map.Entry<RowLayout.Value, Field<?>>> columns(RowLayout layout) {
    List<Map.Entry<RowLayout.Value, Field<?>>> columns = new ArrayList<>();
    for (RowLayout.Member member : layout.members()) {
      if (member instanceof RowLayout.Value value && value.field().derivation() == null) {
        Field<?> column = table.field(value.field().column().name());
        if (column != null) {
          columns.add(Map.entry(value, column));
        }
      }
    }
    return columns;
  }

  private static JsonNode tree(JsonBody body) {
    JsonOutput out = new JsonOutput(512);
    body.write(out);
    JsonNode tree = Json.parse(out.toBytes());
    out.discard();
    return tree;
  }
}
