package dev.trestle.internal.base.json;

import com.fasterxml.jackson.annotation.JsonTypeInfo;
import com.fasterxml.jackson.annotation.JsonTypeName;
import com.fasterxml.jackson.databind.cfg.MapperConfig;
import com.fasterxml.jackson.databind.introspect.Annotated;
import com.fasterxml.jackson.databind.introspect.AnnotatedClass;
import com.fasterxml.jackson.databind.introspect.JacksonAnnotationIntrospector;
import com.fasterxml.jackson.databind.jsontype.NamedType;
import dev.trestle.internal.base.text.Names;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Tells the records of a sealed interface apart by a tag: {@code "type"} holds the record's name in
 * camelCase, unless {@code @JsonTypeInfo} and {@code @JsonTypeName} choose others.
 */
public final class SealedTypes extends JacksonAnnotationIntrospector {
  private static final long serialVersionUID = 1;

  SealedTypes() {}

  public static boolean isTagged(Class<?> type) {
    return type.isInterface()
        && type.isSealed()
        && Stream.of(type.getPermittedSubclasses()).allMatch(Class::isRecord);
  }

  public static String tagProperty(Class<?> sealed) {
    JsonTypeInfo info = sealed.getAnnotation(JsonTypeInfo.class);
    return info == null || info.property().isEmpty() ? "type" : info.property();
  }

  public static String tag(Class<?> variant) {
    JsonTypeName name = variant.getAnnotation(JsonTypeName.class);
    return name == null ? Names.camel(variant.getSimpleName()) : name.value();
  }

  @Override
  public JsonTypeInfo.@Nullable Value findPolymorphicTypeInfo(
      MapperConfig<?> config, Annotated annotated) {
    return sealedParent(annotated)
        .map(
            parent ->
                JsonTypeInfo.Value.construct(
                    JsonTypeInfo.Id.NAME,
                    JsonTypeInfo.As.PROPERTY,
                    tagProperty(parent),
                    null,
                    false,
                    false))
        .orElseGet(() -> super.findPolymorphicTypeInfo(config, annotated));
  }

  @Override
  public @Nullable List<NamedType> findSubtypes(Annotated annotated) {
    if (!(annotated instanceof AnnotatedClass) || !isTagged(annotated.getRawType())) {
      return super.findSubtypes(annotated);
    }
    return Stream.of(annotated.getRawType().getPermittedSubclasses())
        .map(variant -> new NamedType(variant, tag(variant)))
        .toList();
  }

  @Override
  public @Nullable String findTypeName(AnnotatedClass type) {
    return sealedParent(type).isPresent() ? tag(type.getRawType()) : super.findTypeName(type);
  }

  private static Optional<Class<?>> sealedParent(Annotated annotated) {
    if (!(annotated instanceof AnnotatedClass)) {
      return Optional.empty();
    }
    Class<?> type = annotated.getRawType();
    return Stream.<Class<?>>concat(Stream.of(type), Stream.of(type.getInterfaces()))
        .filter(SealedTypes::isTagged)
        .findFirst();
  }
}
