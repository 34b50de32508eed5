package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Finds the fields that name a row to people. */
public final class RowLabels {
  /** The best first. */
  private static final List<List<String>> USUAL =
      Stream.of(
              "name",
              "title",
              "label",
              "displayName",
              "fullName",
              "firstName lastName",
              "givenName familyName",
              "companyName",
              "subject",
              "username",
              "email",
              "code",
              "slug")
          .map(names -> List.of(names.split(" ")))
          .toList();

  private RowLabels() {}

  /**
   * Those that are declared, or else a guess among the texts that every reader sees. There may be
   * none.
   */
  public static List<ApiField> of(ApiResource resource) {
    List<DeclaredName> declared = resource.spec().marks.get(ResourceSpec.Mark.LABEL);
    if (declared != null) {
      return resource.columns(declared.stream().map(DeclaredName::name).toList()).stream()
          .filter(field -> field.isShownTo(Audience.ADMIN))
          .toList();
    }
    Map<String, ApiField> texts = new LinkedHashMap<>();
    resource.fields().stream()
        .filter(
            field ->
                field.codec().isText()
                    && field.exposure() == ApiField.Exposure.VISIBLE
                    && !resource.files().declared().contains(field))
        .forEach(field -> texts.putIfAbsent(Names.camel(field.column().name()), field));
    String table = Names.camel(resource.table().name().name());
    return Stream.of(
            USUAL.stream(),
            Stream.of(List.of(table)),
            texts.keySet().stream()
                .filter(name -> name.matches(".*(Name|Title|Description)"))
                .map(List::of))
        .flatMap(guesses -> guesses)
        .filter(texts.keySet()::containsAll)
        .findFirst()
        .orElse(List.of())
        .stream()
        .flatMap(name -> Stream.ofNullable(texts.get(name)))
        .toList();
  }
}
