package dev.trestle.internal.app.declare;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.rows.write.Hooks;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.resource.Resource;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jooq.Table;

/** The resources that Java declares. */
public final class TypedResources {
  private record Declaration<R extends org.jooq.Record>(
      Table<R> table, Consumer<Resource<R>> body) {
    @SuppressWarnings("unchecked")
    void run(ApiSpec api, String firstSchema, Map<TableName, Hooks<?>> tables) {
      TableName name = TableName.of(table);
      Hooks<R> hooks = (Hooks<R>) tables.computeIfAbsent(name, unused -> new Hooks<>(table));
      DeclaredName inApi =
          new DeclaredName(
              ApiModel.nameOf(name, firstSchema), "The Java declaration of " + table.getName());
      body.accept(new TypedResource<>(api.resource(inApi), hooks));
    }
  }

  private final List<Declaration<?>> declarations = new ArrayList<>();

  public <R extends org.jooq.Record> void add(Table<R> table, Consumer<Resource<R>> declaration) {
    declarations.add(new Declaration<>(table, declaration));
  }

  /** Runs the declarations, once for the start and once for each reload. */
  public TypedTables declareIn(ApiSpec api, String firstSchema) {
    Map<TableName, Hooks<?>> tables = new LinkedHashMap<>();
    declarations.forEach(declaration -> declaration.run(api, firstSchema, tables));
    return new TypedTables(tables);
  }
}
