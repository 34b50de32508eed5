package dev.trestle.internal.codec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.json.Json;
import dev.trestle.internal.json.JsonOutput;
import java.sql.SQLException;
import java.util.Base64;
import java.util.HexFormat;
import org.postgresql.util.PGbytea;

/** {@code bytea} as Base64. */
final class BytesCodec implements Codec {
  @Override
  public void write(byte[] text, JsonOutput out) {
    try {
      out.raw('"').raw(Base64.getEncoder().encode(PGbytea.toBytes(text))).raw('"');
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public String read(JsonNode value) {
    try {
      String text =
          Codecs.string(value, "Base64")
              .replace('-', '+')
              .replace('_', '/')
              .replace("\r", "")
              .replace("\n", "");
      return "\\x" + HexFormat.of().formatHex(Base64.getDecoder().decode(text));
    } catch (IllegalArgumentException e) {
      throw InvalidValue.format("Base64");
    }
  }

  @Override
  public ObjectNode schema() {
    return Codecs.schema("string")
        .put("contentEncoding", "base64")
        .set("examples", Json.array().add("aGVsbG8="));
  }
}
