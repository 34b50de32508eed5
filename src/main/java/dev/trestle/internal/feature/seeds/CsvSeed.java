package dev.trestle.internal.feature.seeds;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.EncodedFile;
import dev.trestle.internal.feature.csv.CsvImport;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jooq.exception.DataAccessException;

/**
 * Rows of the table that the file is named after. They load as the command {@code import} loads
 * them.
 */
record CsvSeed(SeedFile file, Creation creation, List<String> columns) implements Seed {
  private static final String NO_OPTIONS =
      "\nA seed takes no options, so save the file as export writes one: commas between cells, ISO dates,"
          + " decimal points, an empty cell for null, and no row or column that is not data.";

  /** A number may stand before the table's name. */
  static CsvSeed of(SeedFile file, RowStore store, Rows rows) {
    Map<String, ApiResource> resources = store.model().resources();
    String name = file.name().substring(0, file.name().length() - ".csv".length());
    String bare = name.replaceFirst("^\\d+[_ .-]+", "");
    ApiResource resource =
        Optional.ofNullable(resources.getOrDefault(name, resources.get(bare)))
            .or(
                () ->
                    resources.values().stream()
                        .filter(
                            one ->
                                one.name().equalsIgnoreCase(bare)
                                    || one.table().name().toString().equals(bare))
                        .findFirst())
            .orElseThrow(
                () -> new DeclaredName(bare, file.toString()).unknown("table", resources.keySet()));
    Creation creation =
        Creation.of(rows, rows.write(resource, Operation.CREATE), Map.of(), null, any -> false);
    List<String> columns = new ArrayList<>();
    reading(file, csv -> csv.fields(creation).forEach(field -> columns.add(field.column().name())));
    return new CsvSeed(file, creation, columns);
  }

  @Override
  public Set<TableName> fills() {
    return Set.of(table().name());
  }

  @Override
  public Set<TableName> needs(boolean surely) {
    return Seed.parents(table(), surely, columns::contains).collect(Collectors.toSet());
  }

  @Override
  public void forEachPart(Consumer<String> parts) {
    reading(file, csv -> csv.forEachLine(creation, parts));
  }

  @Override
  public void load(long done) {
    store(creation, done);
  }

  /** By each key that the file has. Rows that were taken out of it stay. */
  @Override
  public List<Runnable> waysToLoadAgain() {
    return table().constraints(Constraint.Unique.class).stream()
        .filter(one -> one.plain() && columns.containsAll(one.columns()))
        .sorted(Comparator.comparing(one -> !one.primary()))
        .<Runnable>map(
            key -> () -> store(creation.upsertingBy(creation.resource().columns(key.columns())), 0))
        .toList();
  }

  private void store(Creation how, long done) {
    how.rows().database().update("set constraints all deferred", List.of());
    reading(file, csv -> csv.loadAsSeed(how, done));
  }

  private TableInfo table() {
    return creation.resource().table();
  }

  private static void reading(SeedFile file, Consumer<CsvImport> work) {
    try {
      work.accept(new CsvImport(file.path(), null, QueryString.EMPTY));
    } catch (EncodedFile.InvalidLine e) {
      throw new StartupException(file + " " + e.getMessage() + ". Save the file as UTF-8.", e);
    } catch (Problem refusal) {
      String faults = CsvImport.explain(refusal).replace(" Nothing was imported.", "");
      throw new StartupException(
          file
              + ": "
              + (faults.contains("the option ")
                  ? faults.replaceAll(
                          ",? or set the option [^.\\n]*|(?<=\\.) [^.\\n]*the option [^.\\n]*\\.?",
                          "")
                      + NO_OPTIONS
                  : faults),
          refusal);
    } catch (InvalidQuery | DataAccessException | AccessDenied | Refusal e) {
      throw new StartupException(file + ": " + e.getMessage(), e);
    }
  }
}
