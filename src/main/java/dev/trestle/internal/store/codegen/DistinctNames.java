package dev.trestle.internal.store.codegen;

import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.lang.model.SourceVersion;
import org.jooq.codegen.DefaultGeneratorStrategy;
import org.jooq.meta.AttributeDefinition;
import org.jooq.meta.ColumnDefinition;
import org.jooq.meta.Definition;
import org.jooq.meta.EnumDefinition;
import org.jooq.meta.TableDefinition;
import org.jooq.meta.UDTDefinition;

/**
 * jOOQ's names, with a number after any that another of its kind has already. jOOQ makes it by its
 * name.
 */
public final class DistinctNames extends DefaultGeneratorStrategy {
  private final Map<Definition, String> suffixes = new HashMap<>();
  private final Map<List<Object>, Set<String>> taken = new HashMap<>();

  @Override
  public String getJavaIdentifier(Definition definition) {
    return super.getJavaIdentifier(definition) + suffix(definition);
  }

  @Override
  public String getJavaGetterName(Definition definition, Mode mode) {
    return super.getJavaGetterName(definition, mode) + suffix(definition);
  }

  @Override
  public String getJavaSetterName(Definition definition, Mode mode) {
    return super.getJavaSetterName(definition, mode) + suffix(definition);
  }

  @Override
  public String getJavaMemberName(Definition definition, Mode mode) {
    String name = super.getJavaMemberName(definition, mode) + suffix(definition);
    // In a script without case, a parameter would hide the table's class of the same name.
    return name.matches("(?s)[a-z].*") ? name : "value" + name;
  }

  /** A join's field is its method's name after an underscore, which a column's name may be too. */
  @Override
  public String getJavaMethodName(Definition definition, Mode mode) {
    String name = super.getJavaMethodName(definition, mode);
    return name.codePoints().anyMatch(Character::isLetter) ? name : "to" + name;
  }

  @Override
  public String getJavaClassName(Definition definition, Mode mode) {
    return super.getJavaClassName(definition, mode) + suffix(definition);
  }

  @Override
  public String getJavaEnumLiteral(EnumDefinition definition, String literal) {
    // The enum has a field of that name.
    Set<String> used = new HashSet<>(Set.of("literal"));
    for (String label : usualFirst(definition.getLiterals(), Function.identity())) {
      String name = inJava(super.getJavaEnumLiteral(definition, label));
      String suffix = take(used, List.of(name));
      if (label.equals(literal) && !suffix.isEmpty()) {
        return name + suffix;
      }
    }
    return super.getJavaEnumLiteral(definition, literal);
  }

  /** jOOQ asks for a table's name while it reads the tables, so the first to ask keeps its own. */
  private String suffix(Definition definition) {
    if (!suffixes.containsKey(definition)) {
      List<Definition> path = definition.getDefinitionPath();
      Set<String> used =
          taken.computeIfAbsent(
              List.of(
                  definition.getClass(),
                  definition instanceof ColumnDefinition
                          || definition instanceof AttributeDefinition
                      ? path.get(path.size() - 2)
                      : String.valueOf(definition.getSchema())),
              scope -> new HashSet<>());
      for (Definition one : usualFirst(siblings(definition), Definition::getOutputName)) {
        suffixes.put(one, take(used, claims(one).toList()));
      }
    }
    return suffixes.getOrDefault(definition, "");
  }

  /** Some file systems take two classes for one if they differ only in case. */
  private Stream<String> claims(Definition definition) {
    String type = inJava(super.getJavaClassName(definition, Mode.DEFAULT));
    boolean hasFile =
        definition instanceof TableDefinition
            || definition instanceof EnumDefinition
            || definition instanceof UDTDefinition;
    String constant = inJava(String.valueOf(super.getJavaIdentifier(definition)));
    // jOOQ adds an underscore to a column that is named as its table is.
    boolean namesake =
        definition instanceof ColumnDefinition column
            && constant.equals(inJava(getJavaIdentifier(column.getContainer())));
    return Stream.of(
        constant,
        namesake ? constant + "_" : constant,
        "class "
            + (hasFile
                ? type.toLowerCase(Locale.ROOT)
                : inJava(super.getJavaGetterName(definition, Mode.DEFAULT))));
  }

  private static List<? extends Definition> siblings(Definition one) {
    if (one instanceof ColumnDefinition column) {
      return column.getContainer().getColumns();
    }
    return one instanceof AttributeDefinition attribute
        ? attribute.getContainer().getAttributes()
        : List.of(one);
  }

  /** A name in PostgreSQL's usual style keeps its own. */
  private static <T> List<T> usualFirst(List<T> all, Function<? super T, String> name) {
    return all.stream()
        .sorted(Comparator.comparing(one -> !name.apply(one).matches("[a-z][a-z0-9_]*")))
        .toList();
  }

  /** Returns the first suffix with which all the names are free, and takes them. */
  private static String take(Set<String> used, List<String> names) {
    String suffix =
        Stream.iterate(1, n -> n + 1)
            .map(n -> n == 1 ? "" : "_" + n)
            .filter(end -> names.stream().noneMatch(name -> used.contains(name + end)))
            .findFirst()
            .orElseThrow();
    names.forEach(name -> used.add(name + suffix));
    return suffix;
  }

  /** As jOOQ will write it. */
  private static String inJava(String name) {
    String legal =
        name.replaceAll("[\\s.-]", "_")
            .codePoints()
            .mapToObj(
                c ->
                    c < 0x10000 && Character.isJavaIdentifierPart(c)
                        ? Character.toString(c)
                        : "_" + Integer.toHexString(c))
            .collect(Collectors.joining());
    return legal.isEmpty() || legal.equals("_")
        ? "__"
        : SourceVersion.isKeyword(legal)
            ? legal + "_"
            : Character.isJavaIdentifierStart(legal.charAt(0)) ? legal : "_" + legal;
  }
}
