package dev.trestle.validation;

import dev.trestle.service.StartupException;
import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.AnnotatedParameterizedType;
import java.lang.reflect.AnnotatedType;
import java.lang.reflect.RecordComponent;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A type's Jakarta Validation annotations. This class names none of that library's types, since a
 * program may lack them.
 */
interface BeanRules {
  ClassValue<Optional<BeanRules>> OF_TYPES =
      new ClassValue<>() {
        @Override
        protected Optional<BeanRules> computeValue(Class<?> type) {
          return find(type);
        }
      };

  /**
   * Empty for a type that has none. Throws a {@link StartupException} if nothing can check them.
   */
  static Optional<BeanRules> of(Class<?> type) {
    return OF_TYPES.get(type);
  }

  /** The constraints on one component of a record. */
  Rule<Object> of(RecordComponent component);

  /** Those on a record as a whole, and on its further getters. */
  void checkWhole(Object value, Validation at);

  /** All those of a class that is no record, at any depth. */
  void checkAll(Object value, Validation at);

  private static Optional<BeanRules> find(Class<?> type) {
    List<String> found =
        Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getSuperclass)
            .flatMap(BeanRules::annotations)
            .flatMap(
                one ->
                    Stream.concat(Stream.of(one), Stream.of(one.annotationType().getAnnotations())))
            .map(one -> one.annotationType().getName())
            .filter(name -> name.matches("(jakarta|javax)\\.validation\\..*"))
            .toList();
    if (found.isEmpty()) {
      return Optional.empty();
    }
    if (found.stream().anyMatch(name -> name.startsWith("javax."))) {
      throw new StartupException(
          type.getName()
              + " has annotations of javax.validation, which nothing here checks. Use those of jakarta.validation.");
    }
    if (BeanRules.class.getResource("/org/hibernate/validator/HibernateValidator.class") == null) {
      throw new StartupException(
          type.getName()
              + " has annotations of Jakarta Validation. To have them checked, add the dependency org.hibernate.validator:hibernate-validator.");
    }
    return Optional.of(HibernateRules.of(type));
  }

  private static Stream<Annotation> annotations(Class<?> type) {
    return Stream.<Stream<? extends AnnotatedElement>>of(
            Stream.of(type),
            Stream.of(type.getDeclaredMethods()),
            Stream.of(type.getDeclaredFields()),
            Stream.of(type.getDeclaredFields())
                .flatMap(field -> arguments(field.getAnnotatedType())))
        .flatMap(places -> places)
        .flatMap(place -> Stream.of(place.getAnnotations()));
  }

  private static Stream<AnnotatedType> arguments(AnnotatedType type) {
    return type instanceof AnnotatedParameterizedType generic
        ? Stream.of(generic.getAnnotatedActualTypeArguments())
            .flatMap(one -> Stream.concat(Stream.of(one), arguments(one)))
        : Stream.empty();
  }
}
