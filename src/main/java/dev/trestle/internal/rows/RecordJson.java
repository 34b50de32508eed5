package dev.trestle.internal.rows;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.io.SerializedString;
import com.fasterxml.jackson.databind.JsonSerializer;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializerProvider;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.typed.CallerSql;
import dev.trestle.internal.rows.values.RecordValues;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.pool.Database;
import java.io.IOException;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Row;
import org.jooq.Table;
import org.jooq.TableField;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Writes a handler's value. A jOOQ record inside it shows only what its resource would show the
 * caller.
 */
public final class RecordJson {
  /** A column of a record. Without a {@code field}, it is the handler's own. */
  private record Member(
      SerializedString name,
      int index,
      Field<?> column,
      @Nullable ApiResource resource,
      @Nullable ApiField field,
      @Nullable Member namesake) {}

  private record Kind(Class<?> type, Audience audience) {}

  private final ApiModel model;
  private final Database database;
  private final Map<Kind, List<Member>> ofGenerated =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumSize(1_000)
          .<Kind, List<Member>>build()
          .asMap();

  public RecordJson(ApiModel model, Database database) {
    this.model = model;
    this.database = database;
  }

  public byte[] write(Object value, Identity caller, ObjectMapper mapper) {
    try {
      return mapper.writer().withAttribute(Record.class, new View(caller)).writeValueAsBytes(value);
    } catch (JsonProcessingException e) {
      throw new IllegalStateException(
          "Cannot write a " + value.getClass().getName() + " as JSON: " + e.getOriginalMessage(),
          e);
    }
  }

  /** The resource that a column of a generated table belongs to, if its table is served. */
  public static Optional<ApiResource> resourceOf(ApiModel model, Field<?> column) {
    if (!(column instanceof TableField<?, ?> field) || field.getTable() == null) {
      return Optional.empty();
    }
    Table<?> table = field.getTable();
    // An alias has no schema, but its records know their table.
    if (table.getSchema() == null && table.newRecord() instanceof TableRecord<?> row) {
      table = row.getTable();
    }
    return table.getSchema() == null ? Optional.empty() : model.resourceOf(TableName.of(table));
  }

  private List<Member> known(Record row, Audience audience) {
    boolean generated =
        row instanceof TableRecord && !row.getClass().getPackageName().startsWith("org.jooq.impl");
    return generated
        ? ofGenerated.computeIfAbsent(
            new Kind(row.getClass(), audience), unused -> members(row, audience))
        : members(row, audience);
  }

  /** Two columns may have one name only if they have one value, as those of a join do. */
  private List<Member> members(Record row, Audience audience) {
    Map<String, Member> members = new LinkedHashMap<>();
    for (Field<?> column : row.fields()) {
      ApiResource resource = resourceOf(model, column).orElse(null);
      ApiField field = resource == null ? null : resource.column(column.getName());
      String name = field == null ? Names.camel(column.getName()) : field.name();
      if (field == null ? !Names.isSecret(column.getName()) : field.isShownTo(audience)) {
        members.put(
            name,
            new Member(
                new SerializedString(name),
                row.indexOf(column),
                column,
                resource,
                field,
                members.get(name)));
      }
    }
    return List.copyOf(members.values());
  }

  /** For one answer. */
  private final class View extends JsonSerializer<Record> {
    private final Identity caller;
    private final JsonOutput value = new JsonOutput(128);
    private final IdentityHashMap<Row, List<Member>> ofRows = new IdentityHashMap<>();

    /** Inside a record in which each value that is not for the caller is null already. */
    private boolean guarded;

    View(Identity caller) {
      this.caller = caller;
    }

    @Override
    public void serialize(Record row, JsonGenerator out, SerializerProvider provider)
        throws IOException {
      Audience audience = caller.audience();
      boolean outer = guarded;
      guarded |= CallerSql.hasFetched(caller, row);
      out.writeStartObject();
      for (Member member :
          ofRows.computeIfAbsent(row.fieldsRow(), unused -> known(row, audience))) {
        for (Member other = member.namesake; other != null; other = other.namesake) {
          if (!Objects.deepEquals(row.get(other.index), row.get(member.index))) {
            throw new IllegalArgumentException(
                other.column
                    + " and "
                    + member.column
                    + " would both be "
                    + member.name
                    + " in JSON. Rename one with as(...).");
          }
        }
        ApiField field = member.field;
        if (field == null) {
          out.writeFieldName(member.name);
          provider.defaultSerializeValue(row.get(member.index), out);
        } else if (field.isOpenTo(audience)
            || (guarded && row.get(member.index) != null)
            || isOwner(Objects.requireNonNull(member.resource), row, member.column, caller)) {
          out.writeFieldName(member.name);
          write(row.get(member.index), member.column, field.codec(), out);
        }
      }
      out.writeEndObject();
      guarded = outer;
    }

    private void write(@Nullable Object own, Field<?> column, Codec codec, JsonGenerator out)
        throws IOException {
      String text = RecordValues.toText(own, column, codec, database.sql());
      if (text == null || codec.isText()) {
        out.writeString(text);
      } else {
        long start = value.size();
        codec.write(text.getBytes(UTF_8), value);
        out.writeRawValue(new String(value.toBytes(start, value.size()), UTF_8));
      }
    }
  }

  /** A record's own look-up would settle for another table's column of the same name. */
  private static boolean isOwner(
      ApiResource resource, Record row, Field<?> shown, Identity caller) {
    ApiField owner = resource.ownerField();
    Field<?> column =
        owner != null && shown instanceof TableField<?, ?> field && field.getTable() != null
            ? field.getTable().field(owner.column().name())
            : null;
    return column != null
        && List.of(row.fields()).contains(column)
        && row.get(column) != null
        && row.get(column).toString().equals(caller.subject());
  }
}
