package dev.trestle.internal.feature.csv;

import dev.trestle.internal.app.Application;
import dev.trestle.internal.app.Project;
import dev.trestle.internal.app.cli.Cli;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.Duties;
import dev.trestle.internal.feature.crud.Tabular;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.service.StartupException;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jooq.impl.DSL;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** Writes a whole table as CSV. */
@Command(name = "export", description = "Prints a table as CSV, with every stored column.")
@SuppressWarnings("NullAway.Init")
public final class ExportCommand implements Callable<Integer> {
  @ParentCommand private Cli cli;

  @Parameters(paramLabel = "TABLE")
  private String table;

  @Override
  public Integer call() {
    try (Application application = start(cli.project());
        OutputStream out = new FileOutputStream(FileDescriptor.out)) {
      ApiResource resource = resource(application, table);
      ListQuery query =
          ListQuery.parse(
              QueryString.EMPTY, resource, application.engine().vocabulary(Audience.SYSTEM), true);
      TableName name = resource.table().name();
      try (ProgressBar bar =
          new ProgressBar(
              () ->
                  application
                      .services()
                      .sql()
                      .fetchCount(DSL.table(DSL.name(name.schema(), name.name()))))) {
        application
            .services()
            .service(Tabular.class)
            .export(query, Identity.SYSTEM, bar)
            .writeTo(out);
      }
      return 0;
    } catch (IOException | UncheckedIOException e) {
      throw new StartupException(
          "The export could not be written whole (" + e.getMessage() + ").", e);
    }
  }

  static Application start(Project project) {
    project.api().unservedToo = true;
    return Application.start(project, Duties.NONE);
  }

  static ApiResource resource(Application application, String name) {
    Map<String, ApiResource> resources = application.engine().model().resources();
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
