package dev.trestle.internal.feature.csv;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.log.ProgressBar;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.service.StartupException;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jooq.Table;
import org.jooq.impl.DSL;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** Writes a whole table as CSV. */
@Command(name = "export", description = "Prints a table as CSV, with every stored column.")
@SuppressWarnings("NullAway.Init")
public final class ExportCommand implements Callable<Integer> {
  @ParentCommand private CommandHost host;

  @Parameters(paramLabel = "TABLE")
  private String table;

  @Override
  public Integer call() {
    try (CommandHost.Started app = host.start(NodeRole.DATA.in(NodeRole.Mode.READ_ONLY));
        OutputStream out = new FileOutputStream(FileDescriptor.out)) {
      ApiResource resource = resource(app.rows().model(), table);
      ResourceReader rows = app.rows().as(Identity.SYSTEM, app).read(resource);
      ListQuery query = rows.query(QueryString.EMPTY, true);
      Table<?> source =
          DSL.table(DSL.name(resource.table().name().schema(), resource.table().name().name()));
      try (ProgressBar bar = new ProgressBar(() -> app.sql().fetchCount(source))) {
        new CsvExport(rows, query, bar).writeTo(out);
      }
      return 0;
    } catch (IOException | UncheckedIOException e) {
      throw new StartupException(
          "The export could not be written whole (" + e.getMessage() + ").", e);
    }
  }

  static ApiResource resource(ApiModel model, String name) {
    Map<String, ApiResource> resources = model.resources();
    ApiResource resource = resources.get(name);
    if (resource == null) {
      throw new StartupException(
          "There is no table "
              + Names.shown(name)
              + "."
              + Names.suggestion(name, resources.keySet()));
    }
    return resource;
  }
}
