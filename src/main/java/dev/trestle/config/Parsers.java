package dev.trestle.config;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.datatype.jdk8.Jdk8Module;
import com.fasterxml.jackson.datatype.jsr310.JavaTimeModule;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The text forms of the built-in kinds. Each throws {@link IllegalArgumentException} on others. */
final class Parsers {
  private static final Pattern AMOUNT = Pattern.compile("(\\d+(?:\\.\\d+)?) ?([a-z]*) ?");
  private static final Map<String, Long> MILLIS =
      Map.of("ms", 1L, "s", 1_000L, "m", 60_000L, "h", 3_600_000L, "d", 86_400_000L);
  private static final List<String> SIZE_PREFIXES = List.of("", "k", "m", "g", "t");

  private Parsers() {}

  static Boolean bool(String text) {
    return switch (text.strip().toLowerCase(Locale.ROOT)) {
      case "true", "1" -> true;
      case "false", "0" -> false;
      default -> throw new IllegalArgumentException();
    };
  }

  static Duration duration(String text) {
    String rest = text.strip().toLowerCase(Locale.ROOT);
    Matcher part = AMOUNT.matcher(rest);
    Duration total = Duration.ZERO;
    do {
      Long unit = part.lookingAt() ? MILLIS.get(part.group(2)) : null;
      if (unit == null) {
        throw new IllegalArgumentException();
      }
      total = total.plusMillis(scale(part.group(1), unit));
      part.region(part.end(), rest.length());
    } while (part.regionStart() < rest.length());
    return total;
  }

  static Long size(String text) {
    Matcher size = AMOUNT.matcher(text.strip().toLowerCase(Locale.ROOT));
    int power =
        size.matches() ? SIZE_PREFIXES.indexOf(size.group(2).replaceFirst("(?<=.)ib$|b$", "")) : -1;
    if (power < 0) {
      throw new IllegalArgumentException();
    }
    return scale(size.group(1), 1L << (10 * power));
  }

  static URI url(String text) {
    URI url = URI.create(text.strip());
    if (url.getScheme() == null || url.getRawAuthority() == null) {
      throw new IllegalArgumentException();
    }
    return url;
  }

  static <T> T choice(String text, List<T> choices) {
    return choices.stream()
        .filter(choice -> choice.toString().equals(text.strip()))
        .findFirst()
        .or(
            () ->
                choices.stream()
                    .filter(choice -> choice.toString().equalsIgnoreCase(text.strip()))
                    .findFirst())
        .orElseThrow(IllegalArgumentException::new);
  }

  @SuppressWarnings("TypeParameterUnusedInFormals")
  static <T> T json(String text, Type type) {
    ObjectMapper mapper =
        JsonMapper.builder()
            .addModules(new JavaTimeModule(), new Jdk8Module())
            .enable(
                DeserializationFeature.FAIL_ON_TRAILING_TOKENS,
                DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES)
            .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
            .disable(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
            .build();
    try {
      return Objects.requireNonNull(mapper.readValue(text, mapper.constructType(type)));
    } catch (JsonProcessingException e) {
      throw new IllegalArgumentException(e);
    }
  }

  private static long scale(String amount, long unit) {
    return new BigDecimal(amount)
        .multiply(BigDecimal.valueOf(unit))
        .toBigInteger()
        .longValueExact();
  }
}
