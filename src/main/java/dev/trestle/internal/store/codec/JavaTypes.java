package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.store.catalog.PgType;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.jooq.EnumType;
import org.jooq.JSONB;
import org.jooq.types.YearToSecond;

/** The PostgreSQL type whose JSON form suits a Java type. */
public final class JavaTypes {
  private static final Map<Class<?>, String> NAMES =
      Map.ofEntries(
          Map.entry(String.class, "text"),
          Map.entry(Boolean.class, "bool"),
          Map.entry(Short.class, "int2"),
          Map.entry(Integer.class, "int4"),
          Map.entry(Long.class, "int8"),
          Map.entry(Float.class, "float4"),
          Map.entry(Double.class, "float8"),
          Map.entry(BigDecimal.class, "numeric"),
          Map.entry(BigInteger.class, "numeric"),
          Map.entry(UUID.class, "uuid"),
          Map.entry(LocalDate.class, "date"),
          Map.entry(LocalTime.class, "time"),
          Map.entry(LocalDateTime.class, "timestamp"),
          Map.entry(OffsetDateTime.class, "timestamptz"),
          Map.entry(Instant.class, "timestamptz"),
          Map.entry(YearToSecond.class, "interval"),
          Map.entry(byte[].class, "bytea"),
          Map.entry(JSONB.class, "jsonb"),
          Map.entry(org.jooq.JSON.class, "json"),
          Map.entry(JsonNode.class, "jsonb"));

  private JavaTypes() {}

  public static Optional<PgType> of(Class<?> type) {
    if (type.isEnum()) {
      List<String> labels =
          Stream.of(type.getEnumConstants())
              .map(
                  constant ->
                      constant instanceof EnumType label
                          ? label.getLiteral()
                          : Json.tree(constant).asText())
              .toList();
      return Optional.of(PgType.named("", type.getSimpleName(), true, labels));
    }
    String name = NAMES.get(java.lang.invoke.MethodType.methodType(type).wrap().returnType());
    if (name == null && type.isArray()) {
      return of(type.getComponentType()).map(PgType::array);
    }
    return Optional.ofNullable(name).map(PgType::builtIn);
  }
}
