package dev.trestle.internal.store.codec;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.util.Base64;
import java.util.HexFormat;
import java.util.function.Consumer;
import org.postgresql.util.PGbytea;

/** {@code bytea} as Base64. */
final class BytesCodec implements Codec {
  /** Of {@code \x} and hexadecimal digits. Each three bytes are four letters, so pieces join up. */
  private static final int DIGITS_AT_A_TIME = 6 * 2048;

  @Override
  public void write(byte[] text, JsonOutput out) {
    out.raw('"');
    writePlain(text, out::raw);
    out.raw('"');
  }

  @Override
  public byte[] plain(byte[] text) {
    if (!isHex(text)) {
      return Codec.super.plain(text);
    }
    int length = (text.length / 2 + 1) / 3 * 4;
    Allowance.current().take(length);
    ByteBuffer letters = ByteBuffer.allocate(length);
    writePlain(text, letters::put);
    return letters.array();
  }

  @Override
  public boolean isSelectedAsText() {
    return true;
  }

  private static void writePlain(byte[] text, Consumer<byte[]> out) {
    if (!isHex(text)) {
      Allowance.during(
          () -> {
            Allowance.current().take(3L * text.length);
            out.accept(Base64.getEncoder().encode(unescaped(text)));
          });
      return;
    }
    for (int at = 2; at < text.length; at += DIGITS_AT_A_TIME) {
      String digits = new String(text, at, Math.min(DIGITS_AT_A_TIME, text.length - at), US_ASCII);
      out.accept(Base64.getEncoder().encode(HexFormat.of().parseHex(digits)));
    }
  }

  private static boolean isHex(byte[] text) {
    return text.length >= 2 && text[0] == '\\' && text[1] == 'x';
  }

  /** For a server whose {@code bytea_output} is {@code escape}. */
  private static byte[] unescaped(byte[] text) {
    try {
      return PGbytea.toBytes(text);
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
      return hex(Base64.getDecoder().decode(text));
    } catch (IllegalArgumentException e) {
      throw InvalidValue.format("Base64");
    }
  }

  @Override
  public ObjectNode schema() {
    return Codecs.stringSchema("contentEncoding", "base64", "aGVsbG8=");
  }

  /** With one copy, where the JDK's formatter and a concatenation would make three. */
  private static String hex(byte[] bytes) {
    byte[] text = new byte[2 + 2 * bytes.length];
    text[0] = '\\';
    text[1] = 'x';
    for (int i = 0; i < bytes.length; i++) {
      text[2 + 2 * i] = (byte) HexFormat.of().toHighHexDigit(bytes[i]);
      text[3 + 2 * i] = (byte) HexFormat.of().toLowHexDigit(bytes[i]);
    }
    return new String(text, US_ASCII);
  }
}
