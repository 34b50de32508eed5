package dev.trestle.internal.rows.values;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.store.codec.InvalidValue;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.commons.codec.digest.DigestUtils;
import org.jspecify.annotations.Nullable;

/** One row as the database gave it. */
@SuppressWarnings("ArrayRecordComponent")
public record StoredRow(ApiResource resource, Plan plan, byte[][] cells) {
  /** A larger row is not copied into an answer, but written as it is sent. */
  private static final long LARGE = 1 << 20;

  /** The memory that a row of so many bytes takes. */
  public static long weight(int bytes, Plan plan) {
    return bytes + 64 + 24L * plan.width();
  }

  /**
   * For a row that a trigger has put into another table, as old partitioning schemes do: all that
   * is known is what was sent.
   */
  public static StoredRow asSent(ApiResource resource, Plan plan, RowInput input) {
    byte[][] cells = cellsOf(input, plan.stored(), plan.width());
    RowLayout sent = plan.layout().only(input.values()::containsKey);
    return new StoredRow(
        resource,
        new Plan(
            plan.sql(),
            plan.width(),
            sent,
            sent,
            plan.stored(),
            plan.marks(),
            List.of(),
            Plan.Verdicts.NONE),
        cells);
  }

  /** For a new row that cannot be read back. It holds what was sent, and shows the key alone. */
  public static StoredRow unread(ApiResource resource, Plan plan, RowInput input) {
    List<ApiField> fields = input.fields();
    RowLayout key = RowLayout.of(resource.key(), fields);
    Map<ApiField, Integer> stored =
        fields.stream().collect(Collectors.toMap(field -> field, fields::indexOf));
    Plan keyOnly =
        new Plan(
            plan.sql(), fields.size(), key, key, stored, Map.of(), List.of(), Plan.Verdicts.NONE);
    return new StoredRow(resource, keyOnly, cellsOf(input, stored, fields.size())).withheld();
  }

  private static byte[][] cellsOf(RowInput input, Map<ApiField, Integer> stored, int width) {
    byte[][] cells = new byte[width][];
    stored.forEach(
        (field, cell) ->
            Optional.ofNullable(input.values().get(field))
                .ifPresent(text -> cells[cell] = text.getBytes(UTF_8)));
    return cells;
  }

  /** The same values, for a caller from whom a policy hides the row. They learn only its key. */
  public StoredRow withheld() {
    byte[][] more = Arrays.copyOf(cells, cells.length + 1);
    Map<Plan.Mark, Integer> marks = new HashMap<>(plan.marks());
    marks.put(Plan.Mark.READABLE, cells.length);
    return new StoredRow(
        resource,
        new Plan(
            plan.sql(),
            more.length,
            plan.layout(),
            plan.whole(),
            plan.stored(),
            marks,
            List.of(),
            plan.verdicts()),
        more);
  }

  public @Nullable String text(ApiField field) {
    Integer cell = plan.stored().get(field);
    return cell == null || cells[cell] == null ? null : new String(cells[cell], UTF_8);
  }

  /** Whether a value that was sent is the one that is stored, which may be spelt differently. */
  public boolean holds(ApiField field, @Nullable String sent) {
    String stored = text(field);

    try {
      JsonNode shown = stored == null ? NullNode.getInstance() : field.codec().toJson(stored);
      return (sent == null || shown.isNull())
          ? (sent == null && shown.isNull())
          : field.codec().areSame(sent, field.codec().read(shown));
    } catch (InvalidValue e) {
      return false;
    }
  }

  /** Whether the caller may read this field, and sees this value in it. */
  public boolean showsAs(ApiField field, JsonNode sent) {
    try {
      return shows(field) && holds(field, sent.isNull() ? null : field.codec().read(sent));
    } catch (InvalidValue e) {
      return false;
    }
  }

  public boolean is(Plan.Mark mark) {
    return plan.holds(mark, cells);
  }

  public boolean differs(StoredRow other, ApiField field) {
    return !Objects.equals(text(field), other.text(field));
  }

  /** Whether this entry of the caller's permit covers the row. */
  public boolean isCoveredBy(int entry) {
    return RowLayout.isTrue(cells[plan.verdicts().entries().get(entry)]);
  }

  public boolean isPermitted() {
    int entries = plan.verdicts().entries().size();
    return entries == 0 || IntStream.range(0, entries).anyMatch(this::isCoveredBy);
  }

  /** Whether the caller may read this field of this row. */
  public boolean shows(ApiField field) {
    return isReadable()
        && plan.layout().members().stream()
            .anyMatch(
                member ->
                    member instanceof RowLayout.Value value
                        && value.field().equals(field)
                        && value.isShown(cells));
  }

  /** A caller who may write a row but not read it learns only its key. */
  public RowLayout shown() {
    return isReadable() ? plan.layout() : plan.whole().only(resource.key()::contains);
  }

  public JsonOutput json(JsonOutput out) {
    shown().write(cells, out);
    return out;
  }

  public JsonOutput json() {
    return json(new JsonOutput(512));
  }

  /** The JSON of an answer that holds this row alone. */
  public JsonBody body() {
    long size = 0;
    for (byte[] cell : cells) {
      size += cell == null ? 0 : cell.length;
    }
    return size > LARGE ? this::json : json();
  }

  /** Whether the caller may read the row, and it was read whole. */
  public boolean hasEtag() {
    return isReadable() && !plan.whole().members().isEmpty();
  }

  public boolean isReadable() {
    return is(Plan.Mark.READABLE);
  }

  /**
   * A hash of all that the caller can read of the row, whichever fields they asked for. After it,
   * joined by dots, stands a part for each relation that was included.
   */
  public String etag() {
    MessageDigest digest = DigestUtils.getSha256Digest();
    StringBuilder parts = new StringBuilder(0);
    for (RowLayout.Member member : plan.whole().members()) {
      if (member instanceof RowLayout.Value value
          && value.isShown(cells)
          && cells[value.cell()] != null) {
        digest.update(value.key());
        digest.update(cells[value.cell()]);
        digest.update((byte) 0);
      } else if (member instanceof RowLayout.Digest part && cells[part.cell()] != null) {
        parts
            .append('.')
            .append(part.label())
            .append('~')
            .append(Digests.brief(new String(cells[part.cell()], UTF_8)), 0, 11);
      }
    }
    return '"' + Digests.brief(digest.digest()) + parts + '"';
  }

  /** Whether an included relation has too many rows to have a part in the ETag. */
  public boolean lacksEtagPart() {
    return plan.whole().members().stream()
        .anyMatch(member -> member instanceof RowLayout.Digest part && cells[part.cell()] == null);
  }

  /** Empty if the resource has no key, or a declared one is null in this row. */
  public Optional<RowKey> key() {
    return RowKey.of(resource, this::text);
  }

  public Map<ApiField, @Nullable String> values() {
    Map<ApiField, @Nullable String> values = new HashMap<>();
    plan.stored().keySet().forEach(field -> values.put(field, text(field)));
    return values;
  }
}
