package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.store.codec.Literals;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** How the cells of a result row become one JSON object. */
@SuppressWarnings("ArrayRecordComponent")
public record RowLayout(List<Member> members) {
  public static final int NO_CELL = -1;

  /** One member of the object. Its key is ready JSON, with the colon. */
  public sealed interface Member {}

  /** A field. With an {@code ownerCell}, it is shown only where that cell is true. */
  public record Value(byte[] key, ApiField field, int cell, int ownerCell) implements Member {
    public boolean isShown(byte[][] cells) {
      return ownerCell == NO_CELL || isTrue(cells[ownerCell]);
    }
  }

  /** A to-one include, whose cells stand in the same row. It is null where {@code presence} is. */
  public record One(byte[] key, int presence, RowLayout layout) implements Member {}

  /** A to-many include, as records in a row, with one more than {@code max} if it was cut. */
  public record Many(byte[] key, byte[] truncatedKey, int cell, int max, RowLayout layout)
      implements Member {}

  /** A part of the ETag: the hash of some related rows. It is null if they are too many. */
  public record Digest(String label, int cell) implements Member {}

  /** Some of the fields whose values stand in the cells, in this order. */
  public static RowLayout of(List<ApiField> shown, List<ApiField> cells) {
    return new RowLayout(
        shown.stream()
            .filter(cells::contains)
            .<Member>map(
                field -> new Value(key(field.name()), field, cells.indexOf(field), NO_CELL))
            .toList());
  }

  /** Only some of its fields, and no include. */
  public RowLayout only(Predicate<ApiField> kept) {
    return new RowLayout(
        members.stream()
            .filter(member -> member instanceof Value value && kept.test(value.field))
            .toList());
  }

  static byte[] key(String name) {
    return new JsonOutput(name.length() + 3).string(name).raw(':').toBytes();
  }

  public static boolean isTrue(byte @Nullable [] cell) {
    return cell != null && cell[0] == 't';
  }

  public static int number(byte[] cell) {
    return Integer.parseInt(new String(cell, StandardCharsets.US_ASCII));
  }

  public void write(byte[][] cells, JsonOutput out) {
    out.raw('{');
    for (Member member : members) {
      if (member instanceof Value value) {
        if (value.isShown(cells)) {
          write(value, cells[value.cell], out);
        }
      } else if (member instanceof One one) {
        write(one, cells, out);
      } else if (member instanceof Many many) {
        write(many, cells, out);
      }
    }
    out.close('}');
  }

  private static void write(Value value, byte @Nullable [] cell, JsonOutput out) {
    out.raw(value.key);
    if (cell == null) {
      out.nothing();
    } else {
      value.field.codec().write(cell, out);
    }
    out.raw(',');
  }

  private static void write(One one, byte[][] cells, JsonOutput out) {
    out.raw(one.key);
    if (cells[one.presence] == null) {
      out.nothing();
    } else {
      one.layout.write(cells, out);
    }
    out.raw(',');
  }

  private static void write(Many many, byte[][] cells, JsonOutput out) {
    AtomicInteger rows = new AtomicInteger();
    out.raw(many.key).raw('[');
    Literals.records(
        cells[many.cell],
        row -> {
          if (rows.incrementAndGet() <= many.max) {
            many.layout.write(row, out);
            out.raw(',');
          }
        });
    out.close(']').raw(',');
    if (rows.get() > many.max) {
      out.raw(many.truncatedKey).raw("true,");
    }
  }
}
